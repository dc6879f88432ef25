import type { Page } from "@playwright/test";
import { expect, labelsCurrent, openWorkbench, saved } from "./harness";
import { realScan } from "./real-scans";
import { downloadMask, exportAs, scratch, test } from "./scans";

async function openDialog(page: Page, use: "Features" | "Reference") {
  await page.getByRole("button", { name: "Presets" }).click();
  await page.getByRole("button", { name: "Load a mask…" }).click();
  const dialog = page.getByRole("dialog", { name: "Load a mask" });
  await dialog.getByRole("button", { name: use, exact: true }).click();
  return dialog;
}

function outlinePixels(page: Page): Promise<number> {
  return page.locator('canvas[data-layer="reference"]').evaluateAll((canvases: HTMLCanvasElement[]) => {
    const pixels = canvases.map((canvas) => canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height));
    return pixels.reduce((sum, image) => sum + (image?.data.filter((value, n) => n % 4 === 3 && value).length ?? 0), 0);
  });
}

const cells = (page: Page, name: string) =>
  page.locator('.reference[data-current="true"]').getByRole("row", { name }).getByRole("cell");

test("an exported mask comes back as features or as the reference, and can be undone", async ({
  page,
  openBlock,
  scan,
  expectedErrors,
}) => {
  await openBlock();
  const before = await downloadMask(page);
  const path = scratch("boxes.seg.nrrd");
  await (await exportAs(page, "3D Slicer segmentation")).saveAs(path);

  expectedErrors.push(/422/);
  const dialog = await openDialog(page, "Reference");
  await dialog.locator("input[type=file]").setInputFiles(scan("RAS", "block.nii.gz"));
  await expect(dialog.getByRole("alert")).toContainText(/block\.nii\.gz: .*image/i);
  await dialog.locator("input[type=file]").setInputFiles(path);
  await expect(cells(page, "Bright")).toHaveText(["1", "1.000", "0.0 mm", "0.0 mm"]);
  expect((await downloadMask(page)).labels).toEqual(before.labels);
  await saved(page);
  await page.reload();
  await expect(cells(page, "All together")).toHaveText(["all", "1.000", "0.0 mm", "0.0 mm"]);

  await (await openDialog(page, "Features")).locator("input[type=file]").setInputFiles(path);
  await expect(page.getByRole("dialog")).toContainText("1 becomes 2");
  await page.getByRole("button", { name: "Keep it" }).click();
  expect((await downloadMask(page)).labels).toEqual(before.labels.map((label) => 2 * label));
  await page.getByRole("button", { name: "Undo" }).click();
  expect((await downloadMask(page)).labels).toEqual(before.labels);
  await page.getByRole("button", { name: "Remove the reference" }).click();
  await expect(page.locator(".reference")).toHaveCount(0);
});

test("the label map of a BraTS case is offered, outlined, scored and loaded", async ({ page, site }) => {
  const files = ["t1ce", "flair", "truth"].map((name) => realScan("brats", "2013_11_1", `${name}.nii.gz`));
  const analysis = await site.upload(...files);
  expect(analysis.fields).not.toContain("truth");
  await openWorkbench(page, site, analysis);
  await page.locator(".mask-offer").getByRole("button", { name: "Load…" }).click();
  const dialog = page.getByRole("dialog", { name: "Load a mask" });
  await dialog.getByRole("button", { name: "Reference" }).click();
  await dialog.getByRole("button", { name: "Load", exact: true }).click();
  await expect(cells(page, "All together")).toHaveText(["all", "0.000", "–", "–"]);
  await expect.poll(() => outlinePixels(page)).toBeGreaterThan(100);

  await (await openDialog(page, "Features")).getByRole("button", { name: "Load", exact: true }).click();
  await expect(cells(page, "Label 4")).toHaveText(["4", "1.000", "0.0 mm", "0.0 mm"]);
  await labelsCurrent(page);
  await cells(page, "Label 4").getByRole("button").click();
  await page.getByRole("checkbox", { name: "Label 1" }).check();
  await expect(cells(page, "Label 4")).toHaveText(["1+4", /^0\.\d+$/, /mm/, /mm/]);
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Hide the reference’s dashed outline" }).click();
  await expect.poll(() => outlinePixels(page)).toBe(0);
});
