// Makes the pictures in docs/images from the synthetic demo. It needs ImageMagick.
// Usage: npm run pictures

import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Locator, Page } from "@playwright/test";
import { labelsCurrent, saved, test } from "../e2e/harness";
import { Bench, boxOf } from "../e2e/plotting";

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
  await page.getByRole("textbox", { name: "Name of feature 1" }).fill("Lower dome");
  await page.keyboard.press("Enter");
  const coronal = await boxOf(page.locator('.slice[data-plane="coronal"]'));
  await page.mouse.move(coronal.x + 0.62 * coronal.width, coronal.y + 0.78 * coronal.height);
  await page.locator(".probe-point").waitFor();
  await atRest(bench);
  await keep("first-feature", page);
});
