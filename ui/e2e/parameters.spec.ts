import { expect, labelsCurrent } from "./harness";
import { Bench } from "./plotting";
import { test } from "./scans";

test("the shells and the axis ranges are chosen, and kept with the brushes", async ({ page, scan, site }) => {
  const analysis = await site.upload(...["nii.gz", "bval", "bvec"].map((ending) => scan("shells", `dwi.${ending}`)));
  expect(analysis.warnings).toContainEqual(expect.stringContaining("choose the shells 1000"));
  const fluid = { name: "Fluid", brushes: [{ on: "range", field: "MD", range: [0.0025, 1] }] };
  const bench = await Bench.open(page, site, analysis, [fluid]);
  await bench.maximise();
  const before = await bench.millilitres();
  const shell = (b: number) => page.getByRole("checkbox", { name: `b = ${b} s/mm²` });
  const recompute = page.getByRole("button", { name: "Recompute" });

  await page.getByRole("button", { name: "Fields" }).click();
  await shell(3000).uncheck();
  await shell(1000).uncheck();
  await expect(recompute).toBeDisabled();
  await shell(1000).check();
  await expect(recompute).toBeInViewport({ ratio: 1 });
  await page.getByRole("combobox", { name: "Axis ranges" }).selectOption({ label: "Fitted to tissue" });
  await recompute.click();
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "2");
  await labelsCurrent(page);
  expect(await bench.millilitres()).toBeGreaterThan(before);
  expect((await site.brushes(analysis)).analysis).toMatchObject({ shells: [1000], normalize: "tissue" });

  await page.getByRole("button", { name: "Fields" }).click();
  await expect(shell(3000)).not.toBeChecked();
  await shell(3000).check();
  await recompute.click();
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "3");
  expect((await site.brushes(analysis)).analysis?.shells).toBeUndefined();
});

test("the box is given in millimetres, and in voxels again", async ({ page, scan, site }) => {
  const analysis = await site.upload(...["nii.gz", "bval", "bvec"].map((ending) => scan("shells", `dwi.${ending}`)));
  const bench = await Bench.open(page, site, analysis, []);
  await bench.maximise();
  const recomputeIn = async (unit: string, radius: string, revision: string) => {
    await page.getByRole("button", { name: "Fields" }).click();
    await page.getByRole("button", { name: unit, exact: true }).click();
    await page.getByRole("slider", { name: "Box" }).fill(radius);
    await page.getByRole("button", { name: "Recompute" }).click();
    await expect(page.locator(".workbench")).toHaveAttribute("data-revision", revision);
    const options = (await site.brushes(analysis)).analysis;
    return [options?.radius, options?.radiusMM];
  };
  expect(await recomputeIn("mm", "12.5", "2")).toEqual([undefined, 12.5]);
  expect(await recomputeIn("voxels", "2", "3")).toEqual([2, undefined]);
});
