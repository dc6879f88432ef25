import { expect, test } from "vitest";
import type { Grid } from "../src/model/api/types";
import type { Overlay } from "../src/model/workbench";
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
