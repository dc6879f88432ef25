// The fit around a voxel, as both plots draw it.

import { svg } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import type { Probe } from "../../model/api/types";
import { endsOf, type Line, lineThrough } from "../../model/flats";

/** The line fitted around a voxel, as seen on two axes. Null where it has no direction. */
export function fittedLine({ mean, direction }: Probe, a: number, b: number): Line | null {
  return mean && direction ? lineThrough([mean[a], mean[b]], [direction[a], direction[b]]) : null;
}

export function lineElement(line: Line, toScreen: (point: Point) => Point): SVGElement {
  const [[x1, y1], [x2, y2]] = endsOf(line).map(toScreen);
  return svg("line", { class: "fitted-line", x1, y1, x2, y2 });
}

/** Many dots as one path, which is far cheaper than a circle each. */
export function dots(pixels: Point[]): SVGElement {
  return svg("path", { class: "dots", d: pixels.map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}h0`).join("") });
}
