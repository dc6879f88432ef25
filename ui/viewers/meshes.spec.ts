// Khronos's validator judges the glTF, and its bounds must be those of the mask's voxels.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { readImageNode } from "@itk-wasm/image-io";
import { expect, test } from "@playwright/test";
import { scratch } from "../e2e/scans";
import { segment, voxelsOf, writeScans } from "./masks";

/** The package has no types. */
const validator: { validateBytes(file: Uint8Array): Promise<{ issues: { messages: unknown[] } }> } = createRequire(
  import.meta.url,
)("gltf-validator");

test("the glTF is valid, named, and lies where the mask does", async () => {
  const names = ["classic-24x32x5", "nifti-23x38x5"];
  await writeScans(scratch(""), names);
  for (const folder of names.map(scratch)) {
    await segment(folder, ["mask.glb"]);
    const file = readFileSync(join(folder, "mask.glb"));
    expect((await validator.validateBytes(new Uint8Array(file))).issues.messages).toEqual([]);

    const { nodes, meshes, accessors } = JSON.parse(file.toString("utf8", 20, 20 + file.readUInt32LE(12)));
    expect(nodes[1].name).toBe("Label 2");
    const { min, max } = accessors[meshes[nodes[1].mesh].primitives[0].attributes.POSITION];
    const block = voxelsOf(await readImageNode(join(folder, "truth.nii"))).filter(([, , , label]) => label === 2);
    const upright = block.map(([left, posterior, superior]) => [left, superior, -posterior]);
    for (const axis of [0, 1, 2]) {
      const places = upright.map((place) => place[axis]);
      for (const beyond of [Math.min(...places) - 1000 * min[axis], 1000 * max[axis] - Math.max(...places)]) {
        expect(beyond, `millimetres past the last voxel along axis ${axis}`).toBeGreaterThan(0);
        expect(beyond).toBeLessThan(3);
      }
    }
  }
});
