import type { Point } from "./pointer";

export interface Bounds {
  left: number;
  right: number;
  /** The least y, which on the screen is the top. */
  top: number;
  bottom: number;
}

export function boundsOf(points: Point[]): Bounds {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return { left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
}

export function centreOf(points: Point[]): Point {
  const { left, right, top, bottom } = boundsOf(points);
  return [(left + right) / 2, (top + bottom) / 2];
}

export function rectangle([x0, y0]: Point, [x1, y1]: Point): Point[] {
  return [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
  ];
}

export function circle([x, y]: Point, radius: number): Point[] {
  const corners = 16;
  const angles = Array.from({ length: corners }, (_, n) => (2 * Math.PI * n) / corners);
  return angles.map((angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]);
}

export function distance(a: Point, b: Point): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

export function distanceToSegment(point: Point, a: Point, b: Point): number {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const along = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return distance(point, [a[0] + share * dx, a[1] + share * dy]);
}

/** By the even-odd rule, as the server fills brushes. */
export function contains(polygon: Point[], [x, y]: Point): boolean {
  let inside = false;
  polygon.forEach(([x1, y1], n) => {
    const [x0, y0] = polygon[(n || polygon.length) - 1];
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
  });
  return inside;
}

/** Keeps the points that hold a path within `tolerance` of its course (Douglas and Peucker). */
export function simplify(path: Point[], tolerance: number): Point[] {
  if (path.length < 3) return path;
  const [first, last] = [path[0], path[path.length - 1]];
  const strays = path.map((point) => distanceToSegment(point, first, last));
  const farthest = strays.indexOf(Math.max(...strays));
  if (strays[farthest] <= tolerance) return [first, last];
  return [...simplify(path.slice(0, farthest + 1), tolerance), ...simplify(path.slice(farthest), tolerance).slice(1)];
}

/** As the `points` attribute of an SVG polygon. */
export function svgPoints(points: Point[]): string {
  return points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
}
