// dcmqi and ITK are also what 3D Slicer writes masks with.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { writeSegmentationNode } from "@itk-wasm/dicom";
import { readImageNode, writeImageNode } from "@itk-wasm/image-io";
import { test } from "@playwright/test";
import { run, scratch } from "../e2e/scans";
import { binary } from "../e2e/server";
import { expectVoxels, voxelsOf, writeScans } from "./masks";

const tissue = { CodeValue: "85756007", CodingSchemeDesignator: "SCT", CodeMeaning: "Tissue" };
const description = {
  ContentCreatorName: "Test",
  ClinicalTrialSeriesID: "1",
  ClinicalTrialTimePointID: "1",
  SeriesDescription: "Segmentation",
  SeriesNumber: "300",
  InstanceNumber: "1",
  segmentAttributes: [
    [1, 2].map((labelID) => ({
      labelID,
      SegmentDescription: `Part ${labelID}`,
      SegmentAlgorithmType: "MANUAL",
      SegmentedPropertyCategoryCodeSequence: tissue,
      SegmentedPropertyTypeCodeSequence: tissue,
    })),
  ],
};

test("cipd reads every voxel of the masks that dcmqi and ITK write", async () => {
  // At 79×77, dcmqi itself writes the fourth and later frames 8 pixels early.
  const names = ["classic-64x64x3", "classic-82x82x4"];
  await writeScans(scratch(""), names);
  for (const cwd of names.map(scratch)) {
    const truth = join(cwd, "truth.nii");
    const refDicomSeries = readdirSync(join(cwd, "scan")).map((name) => join(cwd, "scan", name));
    const labels = await readImageNode(truth, { componentType: "int16" });
    await writeSegmentationNode(labels, description, join(cwd, "mask.dcm"), { refDicomSeries });
    for (const file of ["mask.nrrd", "mask.mha"]) await writeImageNode(await readImageNode(truth), join(cwd, file));
    for (const file of ["mask.dcm", "mask.nrrd", "mask.mha"]) {
      await run(binary, ["import", "scan", "--mask", file, "--out", "brushes.json"], { cwd });
      await run(binary, ["segment", "scan", "--brushes", "brushes.json", "--out", "again.nii"], { cwd });
      await expectVoxels(file, voxelsOf(await readImageNode(join(cwd, "again.nii"))), truth);
    }
  }
});
