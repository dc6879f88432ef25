import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page, test } from "@playwright/test";
import { attribute, orthanc } from "../e2e/peers";
import { realScan } from "../e2e/real-scans";
import { scratch } from "../e2e/scans";
import { expectVoxels, imagesOf, segment, writeScans } from "./masks";
import { serveOHIF, shownLabels } from "./ohif";

/** Orthanc's frames, one after the other, must be the SEG's pixel data, with which its file ends. */
async function expectFrames(archive: string, seg: string, study: string, series: string): Promise<void> {
  const [[instance], [count]] = [await attribute(seg, "SOPInstanceUID"), await attribute(seg, "NumberOfFrames")];
  const frames: Buffer[] = [];
  for (let n = 1; n <= Number(count); n++) {
    const answer = await fetch(`${archive}/studies/${study}/series/${series}/instances/${instance}/frames/${n}`);
    expect(answer.status, `frame ${n}`).toBe(200);
    const body = Buffer.from(await answer.arrayBuffer());
    frames.push(body.subarray(body.indexOf("\r\n\r\n") + 4, body.lastIndexOf("\r\n--")));
  }
  const [served, file] = [Buffer.concat(frames), readFileSync(seg)];
  const start = file.length - served.length - (served.length % 2);
  expect(file.readUInt32LE(start - 4), "the length of the pixel data").toBe(file.length - start);
  expect(served.equals(file.subarray(start, start + served.length)), "Orthanc's frames").toBe(true);
}

async function expectInOHIF(page: Page, folder: string, truth = "truth.nii"): Promise<void> {
  const [images, seg] = [imagesOf(folder), join(folder, "mask.dcm")];
  const [study] = await attribute(seg, "StudyInstanceUID");
  const series = await attribute(seg, "SeriesInstanceUID");
  copyFileSync(seg, join(images, "mask.dcm"));
  const archive = await orthanc(folder, images);
  try {
    if (images.endsWith("mask-images")) await expectFrames(archive.url, seg, study, series[1]);
    const ohif = await serveOHIF(archive.url);
    const shown = await shownLabels(page, ohif.url, study, series).finally(ohif[Symbol.asyncDispose]);
    await expectVoxels("OHIF", shown, join(folder, truth));
  } finally {
    await archive[Symbol.asyncDispose]();
  }
}

for (const [name, where] of [
  ["classic-75x64x3", "the scan's own images"],
  ["classic-79x77x3", "a derived series, where the scan's size would scramble them"],
]) {
  test(`OHIF shows every voxel on ${where}`, async ({ page }) => {
    await writeScans(scratch(""), [name]);
    await segment(scratch(name), ["mask.dcm"]);
    await expectInOHIF(page, scratch(name));
  });
}

test("OHIF shows every voxel on a real mosaic, whose tiles are 82×82", async ({ page }) => {
  const zip = realScan("dwi", "siemens-mosaic", "dicom.zip");
  mkdirSync(scratch("scan"), { recursive: true });
  copyFileSync(zip, scratch("scan/dicom.zip"));
  const features = [{ name: "Tracts", brushes: [{ on: "range", field: "FA", range: [0.3, 1] }] }];
  await segment(scratch(""), ["mask.dcm", "mask.nii.gz"], { version: 1, fields: ["FA", "MD", "RD"], features });
  await expectInOHIF(page, scratch(""), "mask.nii.gz");
});
