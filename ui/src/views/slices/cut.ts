// Takes one slice out of a volume. A cut keeps the stored order of its voxels; only its transform flips it.

import type { FieldVolume } from "../../model/api/packets";
import type { Box } from "../../model/api/types";
import type { SlicePlane } from "./geometry";

/** The part of a box that lies in one slice. Its x runs along the plane's `right` axis and its y along `down`. */
export interface Cut {
  /** The voxel coordinates of its first value. */
  x: number;
  y: number;
  width: number;
  height: number;
  values: Uint16Array;
}

/** Null if the slice misses the box. */
export function cut({ origin, size }: Box, data: ArrayLike<number>, plane: SlicePlane, index: number): Cut | null {
  const [across, along, through] = [plane.right.axis, plane.down.axis, plane.normal.axis];
  const [width, height, depth] = [size[across], size[along], index - origin[through]];
  if (depth < 0 || depth >= size[through] || width * height === 0) return null;
  const strides = [1, size[0], size[0] * size[1]];
  const values = new Uint16Array(width * height);
  for (let y = 0; y < height; y++) {
    const start = depth * strides[through] + y * strides[along];
    for (let x = 0; x < width; x++) values[y * width + x] = data[start + x * strides[across]];
  }
  return { x: origin[across], y: origin[along], width, height, values };
}

/** The value that a field's code stands for. Code 0 is background and has none. */
export function decode({ min, max }: FieldVolume, code: number): number {
  return min + ((code - 1) / 65534) * (max - min);
}

/** The smallest part of a cut that holds all its values but 0, or null if it has none. */
export function cropped(part: Cut): Cut | null {
  let [left, top, right, bottom] = [part.width, part.height, 0, 0];
  for (let y = 0; y < part.height; y++) {
    for (let x = 0; x < part.width; x++) {
      if (part.values[y * part.width + x] === 0) continue;
      left = Math.min(left, x);
      top = Math.min(top, y);
      right = Math.max(right, x + 1);
      bottom = y + 1;
    }
  }
  if (bottom === 0) return null;
  const [width, height] = [right - left, bottom - top];
  const values = new Uint16Array(width * height);
  for (let y = top; y < bottom; y++) {
    values.set(part.values.subarray(y * part.width + left, y * part.width + right), (y - top) * width);
  }
  return { x: part.x + left, y: part.y + top, width, height, values };
}

export function sameCut(a: Cut | null, b: Cut | null): boolean {
  if (!a || !b) return a === b;
  const samePlace = a.x === b.x && a.y === b.y && a.width === b.width && a.height === b.height;
  return samePlace && a.values.every((value, n) => value === b.values[n]);
}

/** The voxel edges around all values but 0, in voxel coordinates. */
export function outline({ x: left, y: top, width, height, values }: Cut): Path2D {
  const path = new Path2D();
  const at = (x: number, y: number) => x >= 0 && y >= 0 && x < width && y < height && values[y * width + x] > 0;
  const edge = (x: number, y: number, dx: number, dy: number) => {
    path.moveTo(left + x - 0.5, top + y - 0.5);
    path.lineTo(left + x - 0.5 + dx, top + y - 0.5 + dy);
  };
  for (let y = 0; y <= height; y++) {
    for (let x = 0; x <= width; x++) {
      if (at(x, y) !== at(x, y - 1)) edge(x, y, 1, 0);
      if (at(x, y) !== at(x - 1, y)) edge(x, y, 0, 1);
    }
  }
  return path;
}
