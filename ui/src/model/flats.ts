// The angle-uniform map between lines and places of the plot, read backwards. docs/method.md has it forwards.

import { clamp } from "../lib/format";
import type { Point } from "../lib/pointer";
import type { Plane, View } from "./api/types";

/** The line in a pair of normalised axes on which y·dx − x·dy = c. (dx, dy) has length 1. */
export interface Line {
  dx: number;
  dy: number;
  c: number;
}

/** ColorBrewer's Set1, then Dark2 and Set2, without the greys. */
const hues = [
  ...["#377eb8", "#ff7f00", "#4daf4a", "#984ea3", "#e41a1c", "#a65628", "#f781bf"],
  ...["#1b9e77", "#7570b3", "#e6ab02", "#e7298a", "#66a61e", "#8da0cb"],
];

export function hueOf(view: View, plane: Plane): string {
  return hues[view.planes.indexOf(plane) % hues.length];
}

export function fieldsOf(view: View, plane: Plane): string[] {
  return view.axes.slice(plane.subspace, plane.subspace + plane.flat + 1).map((axis) => axis.name);
}

export function titleOf(view: View, plane: Plane): string {
  return fieldsOf(view, plane).join("–");
}

/** u runs from −½ to 1½ across a plane. */
export function uAt(plane: Plane, x: number): number {
  return x - plane.x[0] - 0.5;
}

/** Where, as u, lines of this slope lie. Slope 1 is at both ends; this gives the right one. */
export function uOfSlope(slope: number): number {
  const u = 1 + (2 / Math.PI) * Math.atan(slope);
  return u > 1.5 ? u - 2 : u;
}

function stretch(view: View, u: number): number {
  const last = view.stretch.length - 1;
  const position = clamp(((u + 0.5) / 2) * last, 0, last);
  const below = Math.min(Math.floor(position), last - 1);
  return view.stretch[below] + (position - below) * (view.stretch[below + 1] - view.stretch[below]);
}

/** The direction of the lines at u, and the height v, before any stretch, of the one with c = 1. */
export function directionAt(u: number): { dx: number; dy: number; gain: number } {
  const t = ((u - 0.5) * Math.PI) / 2;
  const [sin, cos] = [Math.sin(t), Math.cos(t)];
  const gain = ((2 * Math.SQRT2) / Math.PI) * (t === 0 ? 1 : t / sin);
  return { dx: (sin + cos) / Math.SQRT2, dy: (sin - cos) / Math.SQRT2, gain };
}

/** A sample's curve at u has the height left·weights[0] + right·weights[1]. */
export function curveWeights(view: View, u: number): Point {
  const { dx, dy, gain } = directionAt(u);
  const scale = gain * stretch(view, u);
  return [-dy * scale, dx * scale];
}

/**
 * The line, in the plane's first two axes, that a place stands for. A 2-flat's place stands for all planes that
 * share this line where the middle field is the mean of the outer two.
 */
export function lineAt(view: View, plane: Plane, [x, y]: Point): Line {
  const u = uAt(plane, x);
  const { dx, dy, gain } = directionAt(u);
  return { dx, dy, c: y / (gain * (plane.flat === 1 ? stretch(view, u) : 1)) };
}

/** Two points of a line that lie outside the unit square, on opposite sides of it. */
export function endsOf({ dx, dy, c }: Line): [Point, Point] {
  const at = (along: number): Point => [-c * dy + along * dx, c * dx + along * dy];
  return [at(-3), at(3)];
}

export function lineThrough([x, y]: Point, direction: Point): Line | null {
  const length = Math.hypot(...direction);
  if (!(length > 1e-6)) return null;
  const [dx, dy] = [direction[0] / length, direction[1] / length];
  return { dx, dy, c: y * dx - x * dy };
}

/** A plane's ends are joined with y negated: where a point lies when it is moved this many periods to the right. */
export function acrossSeam([x, y]: Point, periods: number): Point {
  return [x + 2 * periods, periods % 2 === 0 ? y : -y];
}

/** What a direction says of two fields, in words. */
export function trendOf({ dx, dy }: { dx: number; dy: number }, first: string, second: string): string {
  if (Math.abs(dy) < 0.12) return `${first} varies, ${second} is steady`;
  if (Math.abs(dx) < 0.12) return `${second} varies, ${first} is steady`;
  return `${second} ${dx * dy > 0 ? "rises" : "falls"} as ${first} rises`;
}
