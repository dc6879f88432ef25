// How the shape of coarse voxels is resampled into a smooth surface. The same rules are in render/refine.go.

import { clamp } from "../../lib/format";
import type { Vec3 } from "../../model/api/types";
import { volumeOf } from "./scene";

/** Makes the texels of a surface a hundredth of the radius wide. A cell is a 32nd. */
const surfaceTexelsPerCell = 100 / 32;
/** A shape is refined by at least and at most these factors, to at most `refinedShare` of the texels that it may have itself. */
const [leastRefinement, mostRefinement, refinedShare] = [1.4, 3, 0.1];
export const restoreRounds = 3;

/** Whether voxels are small enough to show no facets, and nearly cubes. */
export function fineVoxels(cell: Vec3): boolean {
  return leastRefinement * Math.min(...cell) > Math.max(surfaceTexelsPerCell, ...cell);
}

/** The size of the surface for a shape's size, or null where the shape serves as it is. */
export function refinedSize(size: Vec3, cell: Vec3, texelLimit: number): Vec3 | null {
  const wanted = cell.map((voxels) => clamp(surfaceTexelsPerCell / voxels, 1, mostRefinement)) as Vec3;
  const affordable = Math.min(Math.cbrt((refinedShare * texelLimit) / (volumeOf(size) * volumeOf(wanted))), 1);
  if (affordable * Math.max(...wanted) < leastRefinement) return null;
  return size.map((count, axis) => Math.round(Math.max(affordable * wanted[axis], 1) * count)) as Vec3;
}

/**
 * The axes of the passes that follow one along x and one along y. The stairs of thick slices are wider than a voxel,
 * so an axis gets up to four passes as its voxels are shorter than the longest side.
 */
export function furtherSmoothing(cell: Vec3): number[] {
  return [1, 1, 0].flatMap((done, axis) => {
    const passes = clamp(Math.floor(cell[axis] / Math.min(...cell) - 0.25), 1, 4);
    return Array<number>(passes - done).fill(axis);
  });
}
