// Makes the pictures in docs/images from the synthetic demo. It needs ImageMagick.
// Usage: npm run pictures

import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Locator, Page } from "@playwright/test";
import { labelsCurrent, saved, test } from "../e2e/harness";
import { Bench, boxOf } from "../e2e/plotting";
import { downloadMask, type Mask } from "../e2e/scans";
import type { Vec3, View } from "../src/model/api/types";
import { drawThrough } from "./hand";

const folder = join(import.meta.dirname, "../../docs/images");

/** Saves a picture with a palette, which makes it a third of the size. */
async function keep(name: string, subject: Page | Locator): Promise<void> {
  mkdirSync(folder, { recursive: true });
  const options = ["-dither", "None", "-colors", "255", "-strip", `png8:${join(folder, `${name}.png`)}`];
  execFileSync("convert", ["png:-", ...options], { input: await subject.screenshot() });
}

async function atRest(bench: Bench): Promise<void> {
  await labelsCurrent(bench.page);
  await saved(bench.page);
  await bench.loaded();
  await bench.page.locator('.volume[data-picture="full"]').waitFor({ timeout: 600_000 });
  // The features' densities follow once the hand has rested.
  await bench.page.waitForTimeout(2000);
}

async function nameFeature(page: Page, label: number, name: string): Promise<void> {
  await page.getByRole("textbox", { name: `Name of feature ${label}` }).fill(name);
  await page.keyboard.press("Enter");
}

/** The middle lines, from back to front, of a label's pieces on one axial slice. */
function middleLines(mask: Mask, label: number, k: number): Vec3[][] {
  const lines: Vec3[][] = [];
  for (let j = 0; j < mask.size[1]; j++) {
    for (let i = 0, length = 0; i < mask.size[0]; i++) {
      if (mask.at([i, j, k]) === label) length++;
      else if (length > 0) {
        const middle: Vec3 = [i - Math.ceil(length / 2), j, k];
        const line = lines.find((each) => each.some(([x, y]) => y === j - 1 && Math.abs(x - middle[0]) <= 2));
        if (line) line.push(middle);
        else lines.push([middle]);
        length = 0;
      }
    }
  }
  return lines.filter((line) => line.length >= 6);
}

test("the workbench", async ({ page, demo }) => {
  await page.setViewportSize({ width: 1500, height: 860 });
  const bench = await Bench.open(page, demo, await demo.head());
  await page.keyboard.press("3");
  await page.locator(".brush-list .summary").last().click();
  await page.mouse.move(0, 0);
  await atRest(bench);
  await keep("workbench", page);
});

test("reading the patterns, and a first segmentation", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), []);
  await page.getByRole("button", { name: "B–C", exact: true }).click();
  await page.keyboard.press("0");

  await page.mouse.move(...(await bench.pixels([0.48, 0.51]))[0]);
  await page.locator(".plot-card").waitFor();
  await bench.loaded();
  await keep("patterns", page.locator(".split-row", { has: bench.plot }).last());

  await bench.draw(
    [0.3, 0.5],
    [0.36, 0.6],
    [0.5, 0.63],
    [0.66, 0.6],
    [0.72, 0.5],
    [0.64, 0.42],
    [0.5, 0.4],
    [0.36, 0.42],
  );
  await nameFeature(page, 1, "Lower dome");
  const coronal = await boxOf(page.locator('.slice[data-plane="coronal"]'));
  await page.mouse.move(coronal.x + 0.62 * coronal.width, coronal.y + 0.78 * coronal.height);
  await page.locator(".probe-point").waitFor();
  await atRest(bench);
  await keep("first-feature", page);
});

test("the orbit", async ({ page, demo }) => {
  const [eyeballs, muscles] = [5, 6];
  const head = await demo.head();
  const known = await downloadMask((await Bench.open(page, demo, head)).page);
  const lengthOn = (k: number) => middleLines(known, muscles, k).flat().length;
  const [k] = Array.from({ length: known.size[2] }, (_, n) => n).sort((a, b) => lengthOn(b) - lengthOn(a));
  const view = await demo.json<View>(`/analyses/${head.id}/view`);
  await page.goto("about:blank");
  const bench = await Bench.open(page, demo, head, []);
  for (const [n, label] of [eyeballs, muscles].entries()) {
    await page.keyboard.press("n");
    await nameFeature(page, n + 1, label === eyeballs ? "Eyeballs" : "Eye muscles");
    await page.getByRole("tab", { name: "Paint" }).click();
    await page.getByRole("slider", { name: "Pen width" }).fill("2");
    for (const line of middleLines(known, label, k)) {
      await drawThrough(page, view, "axial", line.slice(2, -2));
      await labelsCurrent(page);
    }
  }
  await page.keyboard.press("t");
  const statistics = page.getByRole("region", { name: "Statistics" });
  await statistics.getByRole("checkbox", { name: "Left and right apart" }).check();
  await statistics.getByRole("rowheader", { name: "Left" }).first().waitFor();
  await page.mouse.move(0, 0);
  await atRest(bench);
  await keep("orbit", page);
});

test("the tumour", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.tumour(), []);
  await page.getByRole("tab", { name: "Patterns" }).click();
  const cards = page.getByRole("list", { name: "Suggested patterns" }).getByRole("listitem");
  for (const card of [cards.first(), cards.filter({ hasText: "brighter on T1ce" }).first()]) {
    await card.getByRole("button", { name: "New feature" }).click();
    await card.getByText("in use").waitFor();
  }
  await nameFeature(page, 1, "Tumour");
  await nameFeature(page, 2, "Enhancing rim");
  await page.mouse.move(0, 0);
  await atRest(bench);
  await keep("tumour", page);
});

test("white matter", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.head(), []);
  await page.getByRole("button", { name: "Presets" }).click();
  await page.getByRole("group", { name: "White matter", exact: true }).getByRole("button", { name: "Apply" }).click();
  await labelsCurrent(page);
  await page.getByRole("combobox", { name: "Field in the slices" }).selectOption({ label: "Colour FA" });
  await page.getByRole("combobox", { name: "Field in the slices" }).blur();
  await page.keyboard.press("o");
  await page.mouse.move(0, 0);
  await atRest(bench);
  await keep("white-matter", page);
});
