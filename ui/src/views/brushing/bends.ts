// A brush's edges are straight in its own coordinates, and a lens bends them. These functions keep the outline on the
// screen and the stored polygon the same shape, so that what is inside the one is what the other selects.

import type { Point } from "../../lib/pointer";
import { distance, distanceToSegment, simplify } from "../../lib/polygon";
import { tidy } from "../../model/scale";

/** A map between the coordinates of brushes and pixels. */
export interface Projection {
  toScreen(point: Point): Point;
  fromScreen(pixel: Point): Point;
  /** Whether straight lines between these points may look bent. Without it they never do. */
  bends?(points: Point[]): boolean;
}

/** How far, in pixels, a stored edge may stray from the line that was drawn. */
const tolerance = 0.3;
/** A bent edge is followed in pieces of at most this many pixels. */
const piece = 6;
/** No screen reaches this far, so pieces may grow from here on. */
const offScreen = 5000;

const middle = (a: Point, b: Point): Point => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
const edgesOf = (polygon: Point[]) => polygon.map((corner, n) => [corner, polygon[(n + 1) % polygon.length]]);

/** A pixel in the coordinates of brushes, without digits that no pointer can mean. */
export function brushPoint(projection: Projection, pixel: Point): Point {
  const point = projection.fromScreen(pixel);
  const digits = projection.bends?.([point]) ? 8 : undefined;
  return [tidy(point[0], digits), tidy(point[1], digits)];
}

/** The pixels along an edge, without its end. */
function follow({ toScreen }: Projection, a: Point, b: Point): Point[] {
  const pixels: Point[] = [];
  const halve = (from: Point, start: Point, to: Point, end: Point, depth: number) => {
    const between = middle(from, to);
    const pixel = toScreen(between);
    const longest = Math.max(piece, Math.min(Math.hypot(...start), Math.hypot(...end)) - offScreen);
    if (depth === 0 || distance(start, pixel) + distance(pixel, end) <= longest) {
      pixels.push(start, pixel);
    } else {
      halve(from, start, between, pixel, depth - 1);
      halve(between, pixel, to, end, depth - 1);
    }
  };
  halve(a, toScreen(a), b, toScreen(b), 40);
  return pixels;
}

/** The pixels that bound what a polygon selects. */
export function outlineOf(projection: Projection, polygon: Point[]): Point[] {
  if (!projection.bends?.(polygon)) return polygon.map(projection.toScreen);
  return edgesOf(polygon).flatMap(([a, b]) =>
    simplify([...follow(projection, a, b), projection.toScreen(b)], tolerance / 3).slice(0, -1),
  );
}

/** The pixels at which the outline turns. Vertices that only keep an edge straight on the screen are left out. */
export function cornersOf(projection: Projection, polygon: Point[]): Point[] {
  const outline = outlineOf(projection, polygon);
  if (!projection.bends?.(polygon)) return outline;
  const corners = simplify([...outline, outline[0]], 2 * tolerance).slice(0, -1);
  // Along an edge that is parallel to a chord, simplifying may keep any point.
  for (let n = corners.length - 1; n > 0; n--) {
    const stray = distanceToSegment(corners[n], corners[n - 1], corners[(n + 1) % corners.length]);
    if (stray < 1.5 * tolerance) corners.splice(n, 1);
  }
  return corners.length >= 3 ? corners : outline;
}

/** The polygon whose outline runs straight from each of these pixels to the next. */
export function polygonThrough(projection: Projection, pixels: Point[]): Point[] {
  const vertices = (start: Point, end: Point): Point[] => {
    const [a, b] = [brushPoint(projection, start), brushPoint(projection, end)];
    const strays = (pixel: Point) => distanceToSegment(pixel, start, end) > tolerance;
    if (distance(start, end) < 1 || !projection.bends?.([a, b]) || !follow(projection, a, b).some(strays)) return [a];
    return [...vertices(start, middle(start, end)), ...vertices(middle(start, end), end)];
  };
  return edgesOf(pixels).flatMap(([start, end]) => vertices(start, end));
}
