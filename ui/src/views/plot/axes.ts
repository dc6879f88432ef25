// The axes with their ticks, histograms and titles, and the seams.

import { type Child, h, svg } from "../../lib/dom";
import { clamp } from "../../lib/format";
import { drag } from "../../lib/pointer";
import { signal } from "../../lib/signal";
import type { Axis, Plane } from "../../model/api/types";
import { titleOf } from "../../model/flats";
import { heightOf, notationOf, ticks, valueAt } from "../../model/scale";
import { clipped } from "../brushing/surface";
import { evenHeights } from "./lens";
import { levelCurves } from "./slopes";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

/** Shows only what lies between the titles and the scales of slope. */
export function dataArea(viewport: Viewport, ...children: Child[]): SVGElement {
  const box = () => [0, viewport.rows[0] - 6, viewport.size.value.width, viewport.rows[1] - viewport.rows[0] + 6];
  return clipped(box, children);
}

/** What lies behind the brushes. */
export function backdrop(plot: Plot, viewport: Viewport): Child {
  if (plot.opened.value) return levelCurves(viewport);
  const axis = (axis: Axis, index: number) =>
    svg(
      "g",
      { class: "axis" },
      () => plot.histograms.value && histogram(plot, viewport, index),
      () => axisLine(viewport, axis, index),
    );
  return [() => seams(plot, viewport), plot.view.axes.map(axis)];
}

/** How far, in pixels, an axis's histogram reaches to the right of it. */
export function histogramWidth(viewport: Viewport): number {
  return Math.min(0.16 * viewport.axisGap, 40);
}

function histogram({ brushing }: Plot, viewport: Viewport, index: number): Child {
  const [x, width] = [viewport.column(index), histogramWidth(viewport)];
  return brushing.histograms.shapes(index, (height, length) => [x + width * length, viewport.row(height)]);
}

function axisLine(viewport: Viewport, axis: Axis, index: number): Child {
  const x = Math.round(viewport.column(index)) + 0.5;
  const [highest, lowest] = viewport.rows.map((row) => clamp(viewport.fromScreen([0, row])[1], 0, 1));
  const [low, high] = evenHeights(viewport.framing.value.lens).map((height) => clamp(height, lowest, highest));
  const parts = [
    [low, high],
    [high, highest],
    [lowest, low],
  ].filter(([from, to]) => from < to);
  const rowOf = (value: number) => Math.round(viewport.row(heightOf(axis, value))) + 0.5;
  // A squeezed part gets the ticks that there is room for, from the top down.
  const marked: number[] = [];
  for (const [from, to] of parts) {
    const count = Math.max((viewport.row(from) - viewport.row(to)) / 28, 3.5);
    for (const value of ticks([valueAt(axis, from), valueAt(axis, to)], count).reverse()) {
      if (marked.every((other) => Math.abs(rowOf(other) - rowOf(value)) >= 12)) marked.push(value);
    }
  }
  const { format } = notationOf(axis);
  return [
    parts.map(([from, to]) => {
      const squeezed = from !== low || to !== high ? "squeezed" : undefined;
      return svg("line", { class: squeezed, x1: x, x2: x, y1: viewport.row(from), y2: viewport.row(to) });
    }),
    marked.map((value) => [
      svg("line", { x1: x - 3, x2: x, y1: rowOf(value), y2: rowOf(value) }),
      svg("text", { x: x - 8, y: rowOf(value) + 3, "text-anchor": "end" }, format(value)),
    ]),
  ];
}

/** Dashed lines where the planes end. */
function seams(plot: Plot, viewport: Viewport): Child {
  const [y1, y2] = viewport.rows;
  return plot.visible.flatMap(({ plane }) =>
    plane.extent.x.map((end) => {
      const x = Math.round(viewport.column(end)) + 0.5;
      return svg("line", { class: "seam", x1: x, x2: x, y1, y2 });
    }),
  );
}

/** The name of a subspace that is shown alone, and how to read it. */
export function openedTitle({ view }: Plot, plane: Plane): [name: string, note: string] {
  return [titleOf(view, plane), "magnified where points are dense; each curve is one level"];
}

/** The titles above the axes. Dragging one, or its arrow keys, moves the axis. */
export function axisTitles({ view, viewport }: Plot, reorder: (fields: string[]) => void): Child {
  const names = view.axes.map((axis) => axis.name);
  const held = signal<{ index: number; x: number } | null>(null);
  const slotAt = (x: number) => clamp(Math.round(x), 0, names.length - 1);
  const moved = (from: number, to: number) => names.toSpliced(from, 1).toSpliced(slotAt(to), 0, names[from]);
  const move = (from: number, to: number) => slotAt(to) !== from && reorder(moved(from, to));

  return view.axes.map((axis, index) => {
    // While one title is held, the others step aside.
    const position = () => {
      if (!held.value) return index;
      return held.value.index === index ? held.value.x : moved(held.value.index, held.value.x).indexOf(axis.name);
    };
    const pickUp = (down: PointerEvent) =>
      drag(title, down, {
        move(event) {
          held.value = { index, x: index + (event.clientX - down.clientX) / viewport.axisGap };
        },
        end(cancelled) {
          if (!cancelled && held.value) move(index, held.value.x);
          held.value = null;
        },
      });
    const title: HTMLElement = h(
      "button",
      {
        type: "button",
        class: "axis-title",
        title: `${axis.name}: drag sideways, or press ← or →, to move this axis`,
        "aria-label": `Axis ${axis.name} ${notationOf(axis).unit}`.trim(),
        style: { left: () => `${viewport.column(position())}px`, "max-width": () => `${viewport.axisGap}px` },
        onpointerdown: (down) => down.button === 0 && pickUp(down),
        onkeydown: (event) => {
          const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
          if (step) move(index, index + step);
        },
      },
      h("strong", { class: "ellipsis" }, axis.name),
      " ",
      h("small", { class: "ellipsis" }, notationOf(axis).unit),
    );
    return title;
  });
}
