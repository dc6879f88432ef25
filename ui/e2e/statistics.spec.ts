import { readFileSync } from "node:fs";
import { expect } from "./harness";
import { Bench, domeFeature, inkOf } from "./plotting";
import { exportAs, test } from "./scans";

test("the statistics follow a brush that leaves out poor fits, on each side", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature("<b>Dome</b>")]);
  const panel = page.getByRole("region", { name: "Statistics" });
  const figure = async (row: number, column: number) => {
    await expect(panel).toHaveAttribute("data-current", "true");
    const text = await panel.locator("tbody tr").nth(row).locator("td").nth(column).innerText();
    return Number.parseFloat(text.replace("−", "-"));
  };
  await page.getByRole("button", { name: "More for" }).click();
  await page.locator(".menu").getByRole("button", { name: "Statistics" }).click();
  await expect(panel.getByRole("rowheader")).toHaveText("<b>Dome</b>");
  const whole = await bench.millilitres();
  expect(await figure(0, 0)).toBe(whole);
  await panel.getByRole("button", { name: "Slope" }).click();
  await expect(panel.getByRole("columnheader").nth(2)).toContainText("B on A");
  expect(await figure(0, 1)).toBeLessThan(-0.5);

  await panel.getByRole("button", { name: "r²" }).click();
  const median = await figure(0, 1);
  await page.locator(".brush-card .summary").click();
  await page.getByRole("slider", { name: "Fit (r²)" }).fill(String(median));
  const narrowed = await bench.millilitres();
  expect(narrowed).toBeGreaterThan(0.15 * whole);
  expect(narrowed).toBeLessThan(0.85 * whole);
  expect(await figure(0, 0)).toBe(narrowed);
  expect(await bench.brushes()).toMatchObject([{ minR2: median }]);

  await panel.getByRole("checkbox", { name: "Left and right apart" }).check();
  await expect(panel.getByRole("rowheader")).toHaveText(["<b>Dome</b>", "Left", "Right"]);
  expect((await figure(1, 0)) + (await figure(2, 0))).toBeCloseTo(narrowed, 0);
  await panel.getByRole("button", { name: "Show it in the slices" }).click();
  const ink = (plane: string) => inkOf(page.locator(`.slice[data-plane="${plane}"] [data-layer="edges"]`));
  await expect.poll(() => ink("axial")).toBeGreaterThan(0);
  expect(await ink("sagittal")).toBe(0);
  const download = page.waitForEvent("download");
  await panel.getByRole("button", { name: "Save as CSV" }).click();
  expect(readFileSync(await (await download).path(), "utf8")).toContain("</b>,left,");
  await page.keyboard.press("t");
  await expect(panel).toBeHidden();
  await expect.poll(() => ink("axial")).toBe(0);

  await page.getByRole("combobox", { name: "Field in the slices" }).selectOption({ label: "Slope of B on A" });
  await expect(page.locator('[data-readout="value"]')).toContainText(/Slope of B on A \S*\d/);
  await page.locator(".slice").first().hover();
  await expect(page.locator(".plot-card .certainty").last()).toContainText(/(°|angle) · r² \d/);
  expect((await exportAs(page, "Slope and r² maps")).suggestedFilename()).toMatch(/maps\.zip$/);
});
