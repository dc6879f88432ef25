// The layout of the scatterplot matrix: one cell for each pair of axes, as a triangle.

import type { Size } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import type { Sample } from "../../model/api/packets";
import type { Axis, Brush, Interval, ValuesBrush } from "../../model/api/types";
import type { Projection } from "../brushing/bends";

/** The indices of the axes that run across and up. */
export type Pair = [across: number, up: number];

export interface Cell {
  pair: Pair;
  x: number;
  y: number;
  width: number;
  height: number;
  /** Whether it lies on the matrix's left and bottom edge, where the labels are. */
  first: boolean;
  last: boolean;
  /** Between the fields' values and pixels of the pane. */
  toScreen(values: Point): Point;
  fromScreen(pixel: Point): Point;
}

const margin = { left: 50, bottom: 38, top: 8, right: 8 };
const gap = 5;

/** For each axis, the values that its cells show: all of the sample but its wildest outliers. */
export function domainsOf({ count, axes, values }: Sample): Interval[] {
  return Array.from({ length: axes }, (_, axis) => {
    const sorted = Float32Array.from({ length: count }, (_, n) => values[n * axes + axis]).sort();
    const outliers = Math.floor(count / 2000);
    const [low, high] = [sorted[outliers], sorted[count - 1 - outliers]];
    const padding = 0.04 * (high - low || Math.abs(high) || 1);
    return [low - padding, high + padding];
  });
}

/** All cells, or the enlarged one alone. */
export function layOut(domains: Interval[], size: Size, enlarged: Pair | null): Cell[] {
  const side = enlarged ? 1 : domains.length - 1;
  const width = Math.floor((size.width - margin.left - margin.right + gap) / side) - gap;
  const height = Math.floor((size.height - margin.top - margin.bottom + gap) / side) - gap;
  if (width <= 0 || height <= 0) return [];
  const cells: Cell[] = [];
  for (let row = 0; row < side; row++) {
    for (let column = 0; column <= row; column++) {
      const pair = enlarged ?? [column, row + 1];
      const [[x0, x1], [y0, y1]] = [domains[pair[0]], domains[pair[1]]];
      const [x, y] = [margin.left + column * (width + gap), margin.top + row * (height + gap)];
      cells.push({
        pair,
        ...{ x, y, width, height },
        first: column === 0,
        last: row === side - 1,
        toScreen: ([a, b]) => [x + ((a - x0) / (x1 - x0)) * width, y + ((y1 - b) / (y1 - y0)) * height],
        fromScreen: ([a, b]) => [x0 + ((a - x) / width) * (x1 - x0), y1 - ((b - y) / height) * (y1 - y0)],
      });
    }
  }
  return cells;
}

export function liesIn(axes: Axis[], { pair }: Cell) {
  return (brush: Brush): brush is ValuesBrush =>
    brush.on === "values" && pair.every((axis) => brush.fields.includes(axes[axis].name));
}

/** A brush names its own x and y, which may be the cell's the other way round. */
export function projectionOf(axes: Axis[], cell: Cell, brush?: ValuesBrush): Projection {
  const swapped = brush && brush.fields[0] !== axes[cell.pair[0]].name;
  const orient = ([a, b]: Point): Point => (swapped ? [b, a] : [a, b]);
  return { toScreen: (point) => cell.toScreen(orient(point)), fromScreen: (pixel) => orient(cell.fromScreen(pixel)) };
}
