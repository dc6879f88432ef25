// Where marks lie.

import type { Stroke, Vec3 } from "../../model/api/types";
import type { SlicePlane, Space } from "../slices/geometry";

export interface MarkedSlice {
  plane: SlicePlane;
  index: number;
  marks: Stroke[];
}

/** The slices that have been drawn on, in the order of their planes and numbers. */
export function markedSlices(space: Space, marks: Stroke[]): MarkedSlice[] {
  return space.planes.flatMap((plane) => {
    const { axis, sign } = plane.normal;
    const ofPlane = marks.filter((mark) => mark.axis === axis && !mark.voxels);
    const indexOf = (mark: Stroke) => space.sliceOf(mark.points[0], axis);
    const indices = [...new Set(ofPlane.filter(({ erase }) => !erase).map(indexOf))].sort((a, b) => sign * (a - b));
    return indices.map((index) => ({ plane, index, marks: ofPlane.filter((mark) => indexOf(mark) === index) }));
  });
}

/** Voxels in a row of the grid: the first of them, and how many there are along i. */
export interface Run {
  first: Vec3;
  length: number;
}

/** Reads stored voxels: in base 64, pairs of LEB128 numbers for the gap before a run and for its length. */
export function decodeRuns(voxels: string, [columns, rows]: Vec3): Run[] {
  const bytes = atob(voxels);
  let at = 0;
  const next = () => {
    let number = 0;
    for (let weight = 1, more = true; more; weight *= 128) {
      const byte = bytes.charCodeAt(at++);
      number += (byte & 127) * weight;
      more = byte >= 128;
    }
    return number;
  };
  const runs: Run[] = [];
  for (let end = 0; at < bytes.length; ) {
    const [start, length] = [end + next(), next()];
    const row = Math.floor(start / columns);
    runs.push({ first: [start % columns, row % rows, Math.floor(row / rows)], length });
    end = start + length;
  }
  return runs;
}
