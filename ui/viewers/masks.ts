// Makes scans and their exports, and compares what a viewer read with the truth, voxel by voxel.

import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readImageNode } from "@itk-wasm/image-io";
import { expect } from "@playwright/test";
import type { Image } from "itk-wasm";
import { run } from "../e2e/scans";
import { binary } from "../e2e/server";

/** A labelled voxel: its centre in LPS millimetres, and its label. */
export type Voxel = [x: number, y: number, z: number, label: number];

const brightValues = {
  version: 1,
  fields: ["T1", "T1_gradient"],
  features: [1, 2].map((label) => ({
    name: `Label ${label}`,
    brushes: [{ on: "range", field: "T1", range: [1000 * label, 1000 * label + 900] }],
  })),
  analysis: { background: "none" },
};

/** Writes a scan for each name below `folder`, as ./fixtures describes. */
export async function writeScans(folder: string, names: string[]): Promise<void> {
  await run("go", ["run", "./fixtures", folder, ...names], { cwd: import.meta.dirname });
}

/** Exports the mask of the scan in `folder` under each name, beside it. */
export async function segment(folder: string, names: string[], document: unknown = brightValues): Promise<void> {
  writeFileSync(join(folder, "brushes.json"), JSON.stringify(document));
  for (const name of names) {
    await run(binary, ["segment", "scan", "--brushes", "brushes.json", "--out", name], { cwd: folder });
  }
}

/** The folder of the images that mask.dcm refers to. */
export function imagesOf(folder: string): string {
  return join(folder, existsSync(join(folder, "mask-images")) ? "mask-images" : "scan");
}

export function voxelsOf({ data, size, origin, spacing, direction }: Image): Voxel[] {
  const voxels: Voxel[] = [];
  data?.forEach((label, n) => {
    if (!label) return;
    const index = [n % size[0], Math.floor(n / size[0]) % size[1], Math.floor(n / size[0] / size[1])];
    const [x, y, z] = origin.map((start, row) =>
      index.reduce((sum, steps, axis) => sum + steps * spacing[axis] * Number(direction[3 * row + axis]), start),
    );
    voxels.push([x, y, z, Number(label)]);
  });
  return voxels;
}

/** Expects the labelled voxels of a file and no others, each within a hundredth of a voxel of its place. */
export async function expectVoxels(reader: string, voxels: Voxel[], truthFile: string): Promise<void> {
  const { data, size, origin, spacing, direction } = await readImageNode(truthFile);
  const truth = data as Uint8Array;
  const found = new Uint8Array(truth.length);
  let astray = 0;
  for (const voxel of voxels) {
    const index = spacing.map(
      (step, axis) =>
        origin.reduce((sum, start, row) => sum + (voxel[row] - start) * Number(direction[3 * row + axis]), 0) / step,
    );
    const [i, j, k] = index.map(Math.round);
    const onGrid = [i, j, k].every((at, axis) => at >= 0 && at < size[axis] && Math.abs(at - index[axis]) < 0.01);
    if (onGrid) found[i + size[0] * (j + size[1] * k)] = voxel[3];
    else astray++;
  }
  const wrong = truth.filter((label, n) => label !== found[n]).length;
  expect(truth.some(Boolean), "the truth has labels").toBe(true);
  expect.soft({ wrong, astray }, `${reader}, ${truthFile}`).toEqual({ wrong: 0, astray: 0 });
}
