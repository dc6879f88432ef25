import { expect, test } from "vitest";
import type { Grid, View } from "../src/model/api/types";
import type { Overlay } from "../src/model/workbench";
import { scanOf } from "../src/views/report/facts";
import { throughFeatures } from "../src/views/report/through";

const grid: Grid = {
  size: [20, 20, 20],
  affine: [
    [-2, 0, 0, 100],
    [0, 0, 3, 0],
    [0, 1, 0, 0],
  ],
};

/** A bar of label 1 along the first axis, with one voxel of label 2 in it. */
function bar(hidden: boolean[]): Overlay {
  const labels = Uint8Array.of(1, 1, 1, 1, 1, 2, 1, 1, 1);
  const segmentation = { origin: [4, 5, 6], size: [9, 1, 1], labels, counts: [8, 1] };
  return { segmentation, styles: hidden.map((hidden) => ({ hidden })) } as Overlay;
}

test("the report's slices pass through a small feature within a large one, unless it is hidden", () => {
  expect(throughFeatures(bar([false, false]), grid)).toEqual([82, 18, 5]);
  expect(throughFeatures(bar([false, true]), grid)).toEqual([84, 18, 5]);
  expect(throughFeatures(bar([true, true]), grid)).toBeUndefined();
});

test("the report names tensors only where the series has the directions for them", () => {
  const shells = [{ b: 1000, volumes: 3, fitted: true }];
  const scan = (directions: boolean) =>
    scanOf({ grid, axes: [{ name: "B0" }], shells, directions, quality: {} } as View);
  expect(scan(true)).toBe("B0; 20 × 20 × 20 voxels of 2 × 1 × 3 mm; tensors fitted to 3 volumes at b = 1000 s/mm²");
  expect(scan(false)).toContain("mm; ADC fitted to 3 volumes");
});
