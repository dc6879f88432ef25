import { expect, labelsCurrent, openWorkbench } from "./harness";
import { realScan } from "./real-scans";
import { scratch, test } from "./scans";

test("a head that moved is shown, and corrected in one click that keeps the features", async ({ page, scan, site }) => {
  const analysis = await site.upload(...["nii.gz", "bval", "bvec"].map((ending) => scan("restless", `dwi.${ending}`)));
  await site.setFeatures(analysis, [{ name: "Tracts", brushes: [{ on: "range", field: "FA", range: [0.5, 1] }] }]);
  await openWorkbench(page, site, analysis);
  const before = await site.brushes(analysis);
  const panel = page.getByRole("region", { name: "Quality" });

  await page.getByRole("button", { name: "2 warnings" }).click();
  await expect(panel).toContainText("head motion or eddy currents moved");
  await expect(panel).toContainText("volume 7, slice 21");
  await expect(panel.locator(".volume")).toHaveCount(20);
  await page.screenshot({ path: scratch("moved.png") });
  await panel.getByRole("button", { name: "Correct motion" }).click();
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "2");
  await labelsCurrent(page);
  const after = await site.brushes(analysis);
  expect(after.analysis?.motion).toBe(true);
  expect(after.features).toEqual(before.features);

  await page.getByRole("button", { name: "1 warning" }).click();
  await expect(panel).toContainText("Corrected.");
  await panel.getByRole("button", { name: "Undo the correction" }).click();
  await expect(page.getByRole("button", { name: "2 warnings" })).toBeVisible();
});

test("a sound scan has its quality behind a quiet button", async ({ page, site }) => {
  await openWorkbench(page, site, await site.upload(realScan("dwi", "siemens-mosaic", "dicom.zip")));
  await page.getByRole("button", { name: "Quality" }).click();
  const panel = page.getByRole("region", { name: "Quality" });
  await expect(panel).toContainText("None found");
  await expect(panel).toContainText("QSIPrep");
  await expect(panel.locator('[data-moved="true"]')).toHaveCount(0);
  await page.screenshot({ path: scratch("sound.png") });
});
