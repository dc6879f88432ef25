// Marks are strokes that say "this is feature n" or "this is none of them". Later ones cover earlier ones.

import type { Stroke } from "../../model/api/types";
import { rounded, type SlicePlane, type Space } from "../slices/geometry";

/** The label of a mark on what belongs to no feature. */
export const none = 255;
export const noneColor = "#8fa3ff";

/** Brushes can be found once a feature is marked and something else is, to tell it from. */
export function enoughMarks(marks: Stroke[]): boolean {
  return new Set(marks.filter(({ erase }) => !erase).map(({ label }) => label)).size >= 2;
}

/** A mark that calls a whole slice "none". It goes under the others. */
export function wholeSlice(space: Space, plane: SlicePlane, index: number): Stroke {
  return { label: none, axis: plane.normal.axis, closed: true, points: space.sliceCorners(plane, index).map(rounded) };
}

export interface MarkedSlice {
  plane: SlicePlane;
  index: number;
  marks: Stroke[];
}

/** The slices that have marks, in the order of their planes and numbers. */
export function markedSlices(space: Space, marks: Stroke[]): MarkedSlice[] {
  return space.planes.flatMap((plane) => {
    const { axis, sign } = plane.normal;
    const ofPlane = marks.filter((mark) => mark.axis === axis);
    const indexOf = (mark: Stroke) => space.sliceOf(mark.points[0], axis);
    const indices = [...new Set(ofPlane.map(indexOf))].sort((a, b) => sign * (a - b));
    return indices.map((index) => ({ plane, index, marks: ofPlane.filter((mark) => indexOf(mark) === index) }));
  });
}
