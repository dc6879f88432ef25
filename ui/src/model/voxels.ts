// The voxels that a brush document stores.

import type { BrushDocument, Grid, Vec3 } from "./api/types";

/** Voxels that follow `start` along the grid's first axis. */
export interface Run {
  start: Vec3;
  length: number;
}

/** Reads stored voxels: in base 64, pairs of LEB128 numbers for the gap before a run and its length. */
export function decodeRuns(voxels: string, [width, height]: Vec3): Run[] {
  const bytes = atob(voxels);
  let at = 0;
  const next = () => {
    let [number, byte] = [0, 0x80];
    for (let weight = 1; byte >= 0x80; weight *= 0x80) {
      byte = bytes.charCodeAt(at++);
      number += (byte & 0x7f) * weight;
    }
    return number;
  };
  const runs: Run[] = [];
  for (let end = 0; at < bytes.length; ) {
    const [first, length] = [end + next(), next()];
    runs.push({
      start: [first % width, Math.floor(first / width) % height, Math.floor(first / width / height)],
      length,
    });
    end = first + length;
  }
  return runs;
}

/** False once the analysis has been computed again on another grid, where the stored voxels cannot be drawn. */
export function onGrid({ grid }: BrushDocument, { size, affine }: Grid): boolean {
  const same = (a: number[], b: number[]) => a.every((value, n) => Math.abs(value - b[n]) < 1e-3);
  return !!grid && same(grid.size, size) && same(grid.affine.flat(), affine.flat());
}
