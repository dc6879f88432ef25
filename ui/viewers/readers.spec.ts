// dcmqi and ITK are what 3D Slicer reads masks with.

import { join } from "node:path";
import { readSegmentationNode } from "@itk-wasm/dicom";
import { readImageNode } from "@itk-wasm/image-io";
import { test } from "@playwright/test";
import { scratch } from "../e2e/scans";
import { expectVoxels, segment, voxelsOf, writeScans } from "./masks";

// Frames that end on every bit of a byte, on an odd byte and on a word; both MNI grids; a single slice.
const sizes = {
  classic: "64x64x3 76x76x3 7x16x3 82x82x4 79x77x3 74x76x5 9x9x3 9x10x3 9x13x3 7x9x3 8x9x3",
  nifti: "91x109x3 182x218x2 23x38x5 21x19x1",
};
const names = Object.entries(sizes).flatMap(([form, list]) => list.split(" ").map((size) => `${form}-${size}`));

test("dcmqi reads every voxel of a SEG, at every size", async () => {
  await writeScans(scratch(""), names);
  for (const folder of names.map(scratch)) {
    await segment(folder, ["mask.dcm"]);
    const { segImage } = await readSegmentationNode(join(folder, "mask.dcm"));
    await expectVoxels("dcmqi", voxelsOf(segImage), join(folder, "truth.nii"));
  }
});

test("ITK reads every voxel of the NIfTI and NRRD masks", async () => {
  const [some, files] = [
    ["classic-79x77x3", "nifti-23x38x5", "nifti-21x19x1"],
    ["mask.nii.gz", "mask.seg.nrrd"],
  ];
  await writeScans(scratch(""), some);
  for (const folder of some.map(scratch)) {
    await segment(folder, files);
    for (const file of files) {
      await expectVoxels(file, voxelsOf(await readImageNode(join(folder, file))), join(folder, "truth.nii"));
    }
  }
});
