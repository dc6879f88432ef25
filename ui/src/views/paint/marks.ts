// Where marks lie.

import type { Stroke } from "../../model/api/types";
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
