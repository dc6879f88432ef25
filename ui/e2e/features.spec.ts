import { expect, saved, test } from "./harness";
import { Bench, domeFeature } from "./plotting";

test("features are named, coloured, hidden, reordered and deleted", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  const stored = async () => {
    await saved(page);
    return (await demo.brushes(bench.analysis)).features;
  };
  const dome = await bench.millilitres();
  const name = "<b>=1+1</b>";

  await page.keyboard.press("n");
  await page.getByRole("textbox", { name: "Name of feature 2" }).fill(name);
  await page.keyboard.press("Enter");
  await page.getByLabel(`Colour of ${name}`).fill("#123456");
  await page.getByRole("button", { name: "Low", exact: true }).click();
  await bench.draw([1, 0.5], [1, 1.03]);
  expect((await stored())[1]).toMatchObject({ name, color: "#123456", opacity: 0.1, brushes: [{ field: "B" }] });
  expect(await bench.millilitres(0), "the later feature covers the earlier").toBeLessThan(0.7 * dome);

  await page.getByRole("button", { name: `More for ${name}` }).click();
  await page.getByRole("button", { name: "Move up" }).click();
  expect(await bench.millilitres(1)).toBe(dome);

  await page.getByRole("button", { name: "Hide Dome" }).click();
  await expect(bench.plot.locator('.brush[data-feature="1"]')).toHaveCount(0);
  expect(await bench.millilitres(1), "a hidden feature stays in the mask").toBe(dome);

  await page.getByRole("button", { name: `More for ${name}` }).click();
  await page.getByRole("button", { name: "Delete", exact: true }).click();
  expect(await stored()).toMatchObject([{ name: "Dome", hidden: true }]);
});

test("a suggested tissue is previewed, and becomes a feature of the same voxels", async ({ page, demo }) => {
  const analysis = await demo.tumour();
  const bench = await Bench.open(page, demo, analysis, []);
  await page.getByRole("tab", { name: "Patterns" }).click();
  const first = page.getByRole("list", { name: "Suggested patterns" }).getByRole("listitem").first();
  await expect(first).toContainText(/bright on FLAIR.*focal/i);
  const offered = Number.parseFloat(await first.getByText(/ mL$/).innerText());
  const slice = page.locator(".slice").first();
  const plain = await slice.innerText();
  await first.hover();
  await expect(slice).not.toHaveText(plain, { useInnerText: true });
  await page.mouse.move(0, 0);
  await expect(slice).toHaveText(plain, { useInnerText: true });

  await first.getByRole("button", { name: "New feature" }).click();
  await expect(first).toContainText("in use");
  expect(await bench.millilitres()).toBe(offered);
  await saved(page);
  expect((await demo.brushes(analysis)).features[0].brushes).not.toEqual([]);
  await page.keyboard.press("Control+z");
  await expect(first).not.toContainText("in use");
});

test("a built-in preset is added to the features, and undone", async ({ page, demo }) => {
  const mine = { name: "Fluid", color: "#6cb8ff", brushes: [{ on: "range", field: "MD", range: [0.002, 1] }] };
  await Bench.open(page, demo, await demo.head(), [mine]);
  await page.getByRole("button", { name: "Presets" }).click();
  await page.getByRole("group", { name: "All three brain tissues" }).getByRole("button", { name: "Add" }).click();
  await expect(page.getByLabel("Name of feature 4")).toHaveValue("Fluid 2");
  await expect(page.locator(".toast.warning")).toContainText(/cover \d+% of "Fluid"/);
  await page.keyboard.press("Control+z");
  await expect(page.getByLabel(/^Name of feature/)).toHaveCount(1);
});

test("a feature's domains are compared", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  const selected = await bench.millilitres();
  await page.getByRole("button", { name: "Compare domains" }).click();
  const readings = page.getByRole("region", { name: "Domain comparison" }).getByText(/ mL$/);
  await expect(readings).toHaveCount(3);
  const [both, , spatialAlone] = (await readings.allInnerTexts()).map((text) =>
    Number.parseFloat(text.replace("<", "")),
  );
  expect(both + spatialAlone).toBeCloseTo(selected, 0);
});
