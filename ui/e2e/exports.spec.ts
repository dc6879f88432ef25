import { readFileSync, writeFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expect, openWorkbench, saved } from "./harness";
import { brightBoxes, downloadMask, exportAs, Mask, run, scratch, test } from "./scans";
import { binary } from "./server";

const seeded = { ...brightBoxes, cleanup: { fillHoles: true, seeds: [[-21, 21, 11]] } };

async function inPresets(page: Page, button: string): Promise<void> {
  await page.getByRole("button", { name: "Presets" }).click();
  await page.locator(".popover").getByRole("button", { name: button, exact: true }).click();
}

test("every format downloads, and warnings and refusals are shown", async ({ page, openBlock, expectedErrors }) => {
  await openBlock("RAS", [brightBoxes, { name: "Ödem 水肿", brushes: [] }]);
  const formats = [
    ["3D Slicer", ".seg.nrrd", /^NRRD.*Segment0_Name:=Bright/s],
    [/DICOM SEG.*zip/, ".zip", /^PK.*mask\.dcm/s],
    ["Meshes as STL", ".zip", /^PK.*1-Bright\.stl/s],
    ["Meshes as glTF", ".glb", /^glTF.*"name":"Bright"/s],
    ["Statistics", ".csv", /Bright,/],
    ["Fields", ".zip", /^PK.*block\.nii\.gz/s],
    ["Record", ".json", /"Bright"/],
  ] as const;
  for (const [entry, ending, content] of formats) {
    const download = await exportAs(page, entry);
    expect(download.suggestedFilename().slice(-ending.length)).toBe(ending);
    expect(readFileSync(await download.path(), "latin1")).toMatch(content);
  }
  await expect(page.locator(".toast.warning").filter({ hasText: "Ödem 水肿" })).toBeVisible();

  expectedErrors.push(/4\d\d.*format=dcm/);
  await page.getByRole("button", { name: "Export" }).click();
  await page.getByRole("button", { name: "DICOM SEG alone" }).click();
  await expect(page.locator(".toast.error")).toContainText("derived series");
});

test("the brush document makes the same mask elsewhere, and loads as Windows saves it", async ({
  page,
  scan,
  openBlock,
  expectedErrors,
}) => {
  await openBlock("RAS", [brightBoxes]);
  await page.getByRole("tab", { name: "Clean-up" }).click();
  await page.getByLabel("Fill holes").check();
  const mask = await downloadMask(page);
  const download = page.waitForEvent("download");
  await inPresets(page, "Download");
  const brushes = await (await download).path();
  expect((await download).suggestedFilename()).toMatch(/^cipd-[0-9a-f]{8}-[0-9a-f]{8}\.brushes\.json$/);
  await run(binary, ["segment", scan("RAS"), "--brushes", brushes, "--out", scratch("mask.nii.gz")]);
  expect(new Mask(scratch("mask.nii.gz")).labels).toEqual(mask.labels);

  const load = async (content: Buffer) => {
    writeFileSync(scratch("mine.json"), content);
    const chooser = page.waitForEvent("filechooser");
    await inPresets(page, "Load…");
    await (await chooser).setFiles(scratch("mine.json"));
  };
  const text = readFileSync(brushes, "utf8").replace("Bright", "Läsion").replaceAll("\n", "\r\n");
  await load(Buffer.from(`\ufeff${text}`, "utf16le"));
  await expect(page.getByLabel("Name of feature 1")).toHaveValue("Läsion");
  expect((await downloadMask(page)).labels).toEqual(mask.labels);

  await load(Buffer.from(JSON.stringify({ ...JSON.parse(text), scan: "another", features: [seeded] })));
  await expect(page.locator(".toast.warning")).toContainText("seeds");
  expect((await downloadMask(page)).labels).toEqual(mask.labels);

  expectedErrors.push(/4\d\d.*document/);
  await load(Buffer.from(text.replace('"range",', '"range"')));
  await expect(page.locator(".toast.error")).toContainText(/mine\.json.*line \d+/);
  await expect(page.getByLabel("Name of feature 1")).toHaveValue("Bright");
});

test("a preset is saved, applied by hand and to new studies, and deleted", async ({ page, serve, scan }) => {
  const server = await serve();
  const [first, second] = [
    await server.upload(scan("RAS", "block.nii.gz")),
    await server.upload(scan("LPI", "block.nii.gz")),
  ];
  await server.setFeatures(first, [seeded]);
  await openWorkbench(page, server, first);
  const name = "Boxes 1/2 <b>箱</b>";
  await page.getByRole("button", { name: "Presets" }).click();
  await page.getByText("None has been saved yet").waitFor();
  await page.getByLabel("Name of the preset").fill(name);
  await page.keyboard.press("Enter");
  const preset = page.getByRole("group", { name });
  await preset.getByLabel("Apply to each new study").check();
  await expect.poll(() => server.json("/presets")).toMatchObject({ presets: [{ name, automatic: true }] });

  // The seed stays behind, so both boxes are selected.
  await openWorkbench(page, server, second);
  await inPresets(page, "Apply");
  await expect(page.getByLabel("Name of feature 1")).toHaveValue("Bright");
  expect((await downloadMask(page)).positions()).toHaveLength(8 * 12 * 8 + 4 * 4 * 2);
  await saved(page);
  const arrived = await server.upload(scan("PIL", "block.nii.gz"));
  expect((await server.brushes(arrived)).features.map((feature) => feature.name)).toEqual(["Bright"]);

  await inPresets(page, "Delete preset");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect.poll(() => server.json("/presets")).toMatchObject({ presets: [] });
});
