// Turns one slice of a volume into pixels. A cut keeps the stored order of its voxels; only its transform flips it.

import type { FieldVolume } from "../../model/api/packets";
import type { Box, Interval } from "../../model/api/types";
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

export function greyImage({ width, height, values }: Cut, field: FieldVolume, [black, white]: Interval): ImageData {
  const image = new ImageData(width, height);
  const { data } = image;
  const gain = 255 / (white - black || 1);
  for (let n = 0; n < values.length; n++) {
    const grey = values[n] === 0 ? 0 : (decode(field, values[n]) - black) * gain;
    data[4 * n] = data[4 * n + 1] = data[4 * n + 2] = grey;
    data[4 * n + 3] = 255;
  }
  return image;
}

/** Label n gets `colors[n − 1]`, as red, green and blue, and stays clear if that is null. */
export function labelImage({ width, height, values }: Cut, colors: (number[] | null)[]): ImageData {
  const image = new ImageData(width, height);
  for (let n = 0; n < values.length; n++) {
    const color = values[n] > 0 && colors[values[n] - 1];
    if (!color) continue;
    image.data.set(color, 4 * n);
    image.data[4 * n + 3] = 255;
  }
  return image;
}

/** The voxel edges around each label, in voxel coordinates. */
export function outlines({ x: left, y: top, width, height, values }: Cut): Map<number, Path2D> {
  const paths = new Map<number, Path2D>();
  const at = (x: number, y: number) => (x < 0 || y < 0 || x >= width || y >= height ? 0 : values[y * width + x]);
  const edge = (label: number, x: number, y: number, dx: number, dy: number) => {
    if (label === 0) return;
    const path = paths.get(label) ?? new Path2D();
    paths.set(label, path);
    path.moveTo(left + x - 0.5, top + y - 0.5);
    path.lineTo(left + x - 0.5 + dx, top + y - 0.5 + dy);
  };
  for (let y = 0; y <= height; y++) {
    for (let x = 0; x <= width; x++) {
      // Between two features the edge is the later one's, which covers the earlier.
      const [here, above, before] = [at(x, y), at(x, y - 1), at(x - 1, y)];
      if (here !== above) edge(Math.max(here, above), x, y, 1, 0);
      if (here !== before) edge(Math.max(here, before), x, y, 0, 1);
    }
  }
  return paths;
}
