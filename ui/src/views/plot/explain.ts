// What helps to read the plot: the line that a place stands for, and the fit around a voxel.

import { type Child, h, svg } from "../../lib/dom";
import { formatNumber } from "../../lib/format";
import type { Point } from "../../lib/pointer";
import { boundsOf, svgPoints } from "../../lib/polygon";
import type { Plane, Probe } from "../../model/api/types";
import { fieldsOf, hueOf, type Line, trendOf } from "../../model/flats";
import { clampedHeight, notationOf } from "../../model/scale";
import { dots, fittedLine, lineElement } from "../brushing/fit";
import { curveThrough } from "./curves";
import type { Plot } from "./state";
import { turnedInto } from "./turns";

/** The hovered voxel's curve, and a ring on each of its indexed points. */
export function probeMarks(plot: Plot): Child {
  const probe = plot.brushing.probe.value;
  if (!probe) return null;
  const heights = plot.view.axes.map((axis, index) => clampedHeight(axis, probe.values[index]));
  const rings = plot.visible.map(({ plane }) => {
    const point = probe.points?.find((candidate) => candidate.plane === plane.name);
    if (!point) return null;
    const [cx, cy] = plot.viewport.toScreen(turnedInto(plot.spanOf(plane), [point.x, point.y]));
    return svg("circle", {
      class: "probe-point",
      "data-plane": plane.name,
      cx,
      cy,
      r: 5,
      fill: hueOf(plot.view, plane),
    });
  });
  const curve = !plot.opened.value && svgPoints(curveThrough(plot.view, plot.viewport, heights));
  return [curve && svg("polyline", { class: "probe-curve", points: curve }), rings];
}

/** A small scatterplot of a plane's first two axes. It shows a square of the normalised values, so slopes are true. */
function inset(plot: Plot, plane: Plane, points: Point[], line: Line | null, centre: Point, span: number): HTMLElement {
  const side = 76;
  const toScreen = ([x, y]: Point): Point => [
    side * (0.5 + (x - centre[0]) / span),
    side * (0.5 - (y - centre[1]) / span),
  ];
  const [across, up] = fieldsOf(plot.view, plane);
  return h(
    "figure",
    { class: "inset", style: { "--color": hueOf(plot.view, plane) } },
    h("span", { class: "up ellipsis" }, up),
    svg("svg", { width: side, height: side }, dots(points.map(toScreen)), line && lineElement(line, toScreen)),
    h("span", { class: "across ellipsis" }, across),
  );
}

function lineCard(plot: Plot, plane: Plane, line: Line): Child {
  const { sample } = plot.workbench;
  const height = (n: number, axis: number) =>
    clampedHeight(plot.view.axes[axis], sample.values[n * sample.axes + axis]);
  const points = Array.from(
    { length: Math.min(sample.count, 250) },
    (_, n): Point => [height(n, plane.subspace), height(n, plane.subspace + 1)],
  );
  const [first, second, third] = fieldsOf(plot.view, plane);
  const slope = Math.abs(line.dx) < 0.01 ? "∞" : formatNumber(line.dy / line.dx, 2);
  const [headline, detail] =
    plane.flat === 1
      ? [trendOf(line, first, second), `Around these voxels the values follow this line, of slope ${slope}.`]
      : [
          `A plane in ${first}, ${second}, ${third}`,
          `Such planes share this line, along which ${second} is midway between the others.`,
        ];
  return [
    inset(plot, plane, points, line, [0.5, 0.5], 1.08),
    h("div", { class: "explanation" }, h("strong", {}, headline), h("p", { class: "hint" }, detail)),
  ];
}

function voxelCard(plot: Plot, probe: Probe): Child {
  const values = plot.view.axes.map((axis, index) => {
    const { format, unit } = notationOf(axis);
    return [
      h("dt", { class: "ellipsis" }, axis.name),
      h("dd", { class: "numeric", title: unit }, format(probe.values[index])),
    ];
  });
  const pairs = plot.view.planes.filter((plane) => plane.flat === 1 && probe.neighbours?.length > 0);
  const insets = pairs.map((plane) => {
    const [a, b] = [plane.subspace, plane.subspace + 1];
    const points = probe.neighbours.map((neighbour): Point => [neighbour[a], neighbour[b]]);
    const { left, right, top, bottom } = boundsOf(points);
    const span = 1.15 * Math.max(right - left, bottom - top, 0.01);
    const middle: Point = [(left + right) / 2, (top + bottom) / 2];
    const caption = h("p", { class: "certainty numeric" }, certainty(probe, plane));
    return h("div", {}, inset(plot, plane, points, fittedLine(probe, a, b), middle, span), caption);
  });
  const planes = plot.visible.flatMap(({ plane }) => {
    const text = plane.flat === 2 && certainty(probe, plane);
    const style = { color: hueOf(plot.view, plane) };
    return text ? h("p", { class: "certainty numeric", style }, `2-flat ${text}`) : [];
  });
  return [h("div", {}, h("strong", {}, "This voxel"), h("dl", {}, values), planes), insets];
}

/** The standard error of a point's angle, and how well its line or plane fits. */
function certainty({ points }: Probe, plane: Plane): string {
  const { uncertainty, r2 } = points?.find((point) => point.plane === plane.name) ?? {};
  const angle = (degrees: number) => (degrees >= 52 ? "any angle" : `±${degrees.toFixed(degrees < 9.95 ? 1 : 0)}°`);
  const parts = [uncertainty !== undefined && angle(uncertainty), r2 !== undefined && `r² ${r2.toFixed(2)}`];
  return parts.filter(Boolean).join(" · ");
}

/** The first corner in which a card of about this width covers none of these places. */
function freeCorner({ viewport }: Plot, width: number, places: Point[]): string {
  const height = 128;
  const [top, bottom] = viewport.rows;
  const covers = (corner: string) =>
    places.map(viewport.toScreen).some(([x, y]) => {
      const [across, down] = [
        corner.includes("left") ? x : viewport.size.value.width - x,
        corner.includes("top") ? y - top : bottom - y,
      ];
      return across < width + 30 && down < height + 50;
    });
  // The arches of the 1-flats fall away towards both ends, which leaves the upper corners emptiest.
  const corners = ["top right", "top left", "bottom right", "bottom left"];
  return corners.find((corner) => !covers(corner)) ?? corners[0];
}

/** The card in a corner of the plot. It keeps away from what it explains. */
export function explanationCard(plot: Plot): Child {
  const card = (corner: string, content: Child) => h("div", { class: `plot-card ${corner}` }, content);
  return () => {
    const [probe, pointed] = [plot.brushing.probe.value, plot.brushing.pointedLine.value];
    if (pointed) return card(freeCorner(plot, 275, [pointed.place]), lineCard(plot, pointed.plane, pointed.line));
    if (!probe) return null;
    const places = plot.visible.flatMap(({ plane }) =>
      (probe.points ?? [])
        .filter((point) => point.plane === plane.name)
        .map(({ x, y }) => turnedInto(plot.spanOf(plane), [x, y])),
    );
    return card(freeCorner(plot, 20 + 100 * plot.view.axes.length, places), voxelCard(plot, probe));
  };
}
