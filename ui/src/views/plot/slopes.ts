// The scales that read a place of the plot: its slope, and in a magnified subspace its level too.

import { type Child, svg } from "../../lib/dom";
import { formatNumber } from "../../lib/format";
import { svgPoints } from "../../lib/polygon";
import type { Interval, Plane } from "../../model/api/types";
import { directionAt, fieldsOf, hueOf, titleOf, uAt, uOfSlope } from "../../model/flats";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

interface Tick {
  value: number;
  pixel: number;
}

/** The number with the fewest digits in an interval, and among those the nearest to its middle. */
function roundest(low: number, high: number): number {
  if (low <= 0 && high >= 0) return 0;
  for (let decade = 10 ** Math.ceil(Math.log10(Math.max(-low, high))); ; decade /= 10) {
    for (const step of [decade, decade / 2]) {
      const value = Math.round((low + high) / 2 / step) * step;
      if (value >= low && value <= high) return value;
    }
  }
}

/** Round values between two pixels of an uneven scale, at least `gap` pixels from them and from each other. */
function ticksBetween(
  [from, to]: Interval,
  gap: number,
  valueAt: (pixel: number) => number,
  pixelOf: (value: number) => number,
): Tick[] {
  const [low, high] = [valueAt(from + gap), valueAt(to - gap)];
  if (!(low < high)) return [];
  // Where there is barely room, only a number of many digits would fit.
  if (to - from < 2.2 * gap) return [];
  const value = roundest(low, high);
  const pixel = pixelOf(value);
  if (!(pixel > from && pixel < to)) return [];
  const within = (ends: Interval) => ticksBetween(ends, gap, valueAt, pixelOf);
  return [...within([from, pixel]), { value, pixel }, ...within([pixel, to])];
}

/** The slopes to label under a plane that is shown over `span`. */
export function slopeTicks(viewport: Viewport, plane: Plane, span: Interval, gap: number): Tick[] {
  const [left, right] = [Math.max(viewport.column(span[0]), 0), viewport.column(span[1])];
  const end = Math.min(right, viewport.size.value.width);
  const pixelsOf = (slope: number) =>
    [-2, 0, 2]
      .map((turn) => viewport.column(plane.x[0] + 0.5 + uOfSlope(slope) + turn))
      .filter((pixel) => pixel >= left - 0.01 && pixel <= end + 0.01);
  const slopeAt = (pixel: number) => {
    const { dx, dy } = directionAt(uAt(plane, viewport.fromScreen([pixel, 0])[0]));
    return dy / dx;
  };
  const ticks: Tick[] = [];
  for (const value of [1, -1, 0, Infinity, 2, -2, 0.5, -0.5]) {
    for (const pixel of pixelsOf(value)) {
      if (ticks.every((tick) => Math.abs(tick.pixel - pixel) >= 0.75 * gap)) ticks.push({ value, pixel });
    }
  }
  const stops = [left - 0.6 * gap, ...ticks.map(({ pixel }) => pixel).sort((a, b) => a - b), end + 0.6 * gap];
  const finer = stops.slice(1).flatMap((to, n) => ticksBetween([stops[n], to], gap, slopeAt, (v) => pixelsOf(v)[0]));
  return [...ticks, ...finer].sort((a, b) => a.pixel - b.pixel);
}

function slopeLabel(slope: number): string {
  return slope === Infinity ? "∞" : (slope > 0 ? "+" : "") + formatNumber(slope, 6);
}

function slopeScale(plot: Plot, viewport: Viewport, plane: Plane, y: number): Child {
  const span = plot.spanOf(plane);
  const [x1, x2] = span.map((x) => viewport.column(x));
  const marks = slopeTicks(viewport, plane, span, 44).map(({ value, pixel: x }) => {
    // Scales of one row may overlap, and agree where they do, so a label must not shift at the end of its own.
    const anchor = x < 8 ? "start" : x > viewport.size.value.width - 8 ? "end" : "middle";
    return [
      plot.opened.value && svg("line", { class: "rule", x1: x, x2: x, y1: viewport.rows[0], y2: viewport.rows[1] }),
      svg("line", { x1: x, x2: x, y1: y, y2: y + 3 }),
      svg("text", { x, y: y + 12, "text-anchor": anchor }, slopeLabel(value)),
    ];
  });
  const style = { "--color": hueOf(plot.view, plane) };
  return svg(
    "g",
    { class: "slopes", style, "aria-label": `Slope of ${titleOf(plot.view, plane)}` },
    svg("line", { x1: x1 + 1, x2: x2 - 1, y1: y, y2: y }),
    marks,
  );
}

/** Under each 1-flat plane, the slope of the lines whose points lie there. Neighbours overlap, so they take turns in two rows. */
export function slopeScales(plot: Plot, viewport: Viewport): Child {
  const y = viewport.rows[1];
  const opened = plot.opened.value?.layer.plane;
  if (opened) {
    const [first, second] = fieldsOf(plot.view, opened);
    const of = opened.flat === 1 ? "" : ", along the line that the planes share";
    const title = `slope of ${second} against ${first}${of}`;
    return [
      slopeScale(plot, viewport, opened, y + 3),
      svg("text", { x: viewport.size.value.width / 2, y: y + 30, "text-anchor": "middle" }, title),
    ];
  }
  const planes = plot.visible.map((layer) => layer.plane).filter((plane) => plane.flat === 1);
  return (
    planes.length > 0 && [
      planes.map((plane) => slopeScale(plot, viewport, plane, y + 3 + 16 * (plane.subspace % 2))),
      svg("text", { x: 6, y: y + 30 }, "slope"),
    ]
  );
}

/** In a magnified subspace, curves that join the places of one level: the height that they have in the whole plot. */
export function levelCurves(viewport: Viewport): Child {
  const { width } = viewport.size.value;
  const [top, bottom] = viewport.rows;
  const xAt = (column: number) => viewport.fromScreen([column, 0])[0];
  const middle = width / 2;
  // Rows run downwards, so they are negated to rise with the level.
  const levelAt = (pixel: number) => viewport.fromScreen([middle, -pixel])[1];
  const ticks = ticksBetween([-bottom - 15, -top + 15], 36, levelAt, (y) => -viewport.toScreen([xAt(middle), y])[1]);
  const columns = Array.from({ length: 65 }, (_, n) => xAt((n * width) / 64));
  return ticks.map(({ value, pixel }) => [
    svg("polyline", { class: "rule", points: svgPoints(columns.map((x) => viewport.toScreen([x, value]))) }),
    svg("text", { class: "level", x: middle, y: 3 - pixel, "text-anchor": "middle" }, formatNumber(value, 6)),
  ]);
}
