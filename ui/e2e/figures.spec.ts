import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import type { Page } from "@playwright/test";
import { expect, openWorkbench } from "./harness";
import { test } from "./scans";
import { pictureOf, where } from "./volume-pictures";

test.use({ drawsVolume: true });

async function openFromMenu(page: Page, entry: string) {
  await page.getByRole("button", { name: "Export" }).click();
  await page
    .locator(".menu")
    .getByRole("button", { name: `${entry}…` })
    .click();
  return page.getByRole("dialog", { name: entry });
}

test("every view is saved at its print size, on white or black", async ({ page, openBlock }) => {
  await openBlock();
  const dialog = await openFromMenu(page, "Figure");
  await dialog.getByRole("button", { name: "150" }).click();
  await dialog.getByLabel("Width in millimetres").fill("85");
  const save = async (kind: string) => {
    const download = page.waitForEvent("download");
    await dialog.getByRole("button", { name: `Save ${kind}` }).click();
    expect((await download).suggestedFilename()).toMatch(/^cipd-[0-9a-f]{8}-[0-9a-f]{8}-[a-z-]+\.(png|svg)$/);
    return readFileSync(await (await download).path());
  };
  const views = await dialog.getByLabel("View", { exact: true }).locator("option").allTextContents();
  expect(views).toEqual(["Volume", "Slices", "Parallel coordinates", "Scatterplots"]);
  for (const [n, label] of views.entries()) {
    await dialog.getByLabel("View", { exact: true }).selectOption({ label });
    await dialog.getByRole("button", { name: n % 2 ? "Black" : "White" }).click();
    const png = await save("PNG");
    const chunk = png.subarray(png.indexOf("pHYs"));
    expect([4, 8].map((at) => Math.round(chunk.readUInt32BE(at) * 0.0254))).toEqual([150, 150]);
    expect(chunk.readUInt32BE(13)).toBe(crc32(chunk.subarray(0, 13)));
    const picture = await pictureOf(page, png);
    expect(picture.width, label).toBe(502);
    expect(picture.data.at(-2), `the background of ${label}`).toBe(n % 2 ? 0 : 255);
    if (label === "Volume") expect(where(picture, 0).area, "the red feature").toBeGreaterThan(0.001);
  }
  await expect(dialog.getByRole("img", { name: "Preview of the figure" })).toBeVisible();

  await dialog.getByLabel("View", { exact: true }).selectOption("Parallel coordinates");
  const drawing = await page.evaluate(
    (text) => {
      const root = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
      return { width: root.getAttribute("width"), text: root.textContent };
    },
    String(await save("SVG")),
  );
  expect(drawing).toEqual({ width: "85mm", text: expect.stringMatching(/block.*Research use only/s) });
});

test("the report is one page, even with many features, and names nobody unless asked", async ({ page, demo }) => {
  const analysis = await demo.head();
  const before = await demo.brushes(analysis);
  const band = (n: number) => ({
    name: `<b>Band</b> ${n} ${"long ".repeat(n % 20)}`,
    brushes: [{ on: "range", field: "FA", range: [0.6 + n / 200, 0.6 + (n + 1) / 200] }],
  });
  await demo.setFeatures(analysis, [{ name: "Empty", brushes: [] }, ...Array.from({ length: 59 }, (_, n) => band(n))]);
  await openWorkbench(page, demo, analysis);
  const dialog = await openFromMenu(page, "Report");
  await expect(page).toHaveTitle(`cipd-${analysis.studyId.slice(0, 8)}-${analysis.id.slice(0, 8)}-report`);
  const sheet = dialog.getByRole("article");
  await expect(dialog.getByRole("button", { name: "Print" })).toBeEnabled();
  for (const text of ["Research use only", "<b>Band</b> 0", "cipd ", "mm²/s"]) await expect(sheet).toContainText(text);
  const rows = await sheet.locator("tbody").count();
  expect(rows).toBeGreaterThan(20);
  await expect(sheet).toContainText(`no room for ${60 - rows} more features`);
  await expect(sheet.getByRole("img")).toHaveCount(3);
  expect(await sheet.evaluate((element) => element.scrollHeight - element.clientHeight)).toBe(0);
  for (const format of ["A4", "Letter"]) {
    expect((await page.pdf({ format })).toString("latin1").match(/\/Type \/Page\b/g), format).toHaveLength(1);
  }

  const patient = (await page.locator(".identity h1").textContent()) ?? "";
  await expect(sheet).not.toContainText(patient);
  await dialog.getByLabel("Name the patient").check();
  await expect(sheet).toContainText(patient);
  await page.getByRole("button", { name: "Close" }).click();
  await demo.setFeatures(analysis, before.features);
});
