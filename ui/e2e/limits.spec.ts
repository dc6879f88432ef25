import type { Page } from "@playwright/test";
import { expect, saved } from "./harness";
import { Bench, domeFeature } from "./plotting";
import { realScan } from "./real-scans";
import { test } from "./scans";

const where = (page: Page) => page.getByRole("combobox", { name: "Where" });

test("white matter takes a range and one choice", async ({ page, site }) => {
  const bench = await Bench.open(page, site, await site.upload(realScan("dwi", "siemens-mosaic", "dicom.zip")), []);
  await bench.draw([0, 0.3], [0, 1.03]);
  const withScalp = await bench.millilitres();
  await where(page).selectOption({ label: "Inside the brain" });
  await expect(page.getByText(/Found in DWI: 1\d{3} mL/)).toBeVisible();
  const white = await bench.millilitres();
  expect(white).toBeGreaterThan(300);
  expect(white).toBeLessThan(700);
  await where(page).selectOption({ label: "Outside the brain" });
  expect(await bench.millilitres()).toBeGreaterThan(100);
  await where(page).selectOption({ label: "Anywhere" });
  expect(await bench.millilitres()).toBe(withScalp);
});

test("a limit by a feature outlives its renaming and moving, and ends with it", async ({
  page,
  demo,
  expectedErrors,
}) => {
  expectedErrors.push(/422.*classify/);
  const high = { name: "High", brushes: [{ on: "range", field: "B", range: [1000, 1e30] }] };
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature(), high]);
  await bench.maximise();
  const act = async (name: string, action: string) => {
    await page.getByRole("button", { name: `More for ${name}`, exact: true }).click();
    await page.getByRole("button", { name: action, exact: true }).click();
  };
  const free = await bench.millilitres(1);
  await page.keyboard.press("2");
  await where(page).focus();
  await where(page).selectOption({ label: "Inside “Dome”" });
  await expect(where(page)).toBeFocused();
  const inside = await bench.millilitres(1);
  expect(inside).toBeGreaterThan(0);
  expect(inside).toBeLessThan(free);

  await page.getByRole("combobox", { name: "Limit 2" }).selectOption({ label: "Inside the brain" });
  await expect(page.getByRole("alert")).toContainText("nothing to find the brain in");
  await page.getByRole("combobox", { name: "Limit 2" }).selectOption({ label: "No further limit" });

  await page.getByRole("textbox", { name: "Name of feature 1" }).fill("Cap");
  await page.keyboard.press("Enter");
  await expect(where(page).getByRole("option"), "no circle is offered").toHaveCount(3);
  await act("High", "Move up");
  await expect(where(page).locator(":checked")).toHaveText("Inside “Cap”");
  expect(await bench.millilitres(0)).toBe(inside);
  await act("Cap", "Duplicate");
  await act("Cap copy", "Delete");
  expect(await bench.millilitres(0)).toBe(inside);

  await act("Cap", "Delete");
  await expect(page.getByText("“Cap” no longer limits “High”.")).toBeVisible();
  expect(await bench.millilitres(0)).toBe(free);
  await page.keyboard.press("Control+z");
  expect(await bench.millilitres(0)).toBe(inside);
  await saved(page);
  expect((await demo.brushes(bench.analysis)).version).toBe(2);
});
