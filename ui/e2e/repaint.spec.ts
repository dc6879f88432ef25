// These tests read screenshots, since a canvas's own pixels may be right while the screen shows an earlier picture.

import type { Page } from "@playwright/test";
import { dragOver, expect, labelsCurrent } from "./harness";
import { test } from "./scans";
import { SliceView } from "./slices";

// Canvases are drawn through the graphics driver here, as on a desktop.
test.use({
  launchOptions: [
    ({ launchOptions }, use) => {
      const others = (launchOptions.args ?? []).filter((flag) => flag !== "--disable-gpu");
      return use({ ...launchOptions, args: [...others, "--use-angle=swiftshader", "--ignore-gpu-blocklist"] });
    },
    { scope: "worker" },
  ],
});

/** Counts the pixels of the feature's colour that the screen shows inside the image. */
async function redOnScreen(page: Page, view: SliceView): Promise<number> {
  const { x, y, width, height } = await view.element.evaluate((element) => element.getBoundingClientRect().toJSON());
  const picture = await page.screenshot({ clip: { x, y, width, height } });
  return page.evaluate(async (encoded) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0))]));
    const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
    const context = canvas.getContext("2d", { willReadFrequently: true }) as OffscreenCanvasRenderingContext2D;
    context.drawImage(bitmap, 0, 0);
    const { data } = context.getImageData(0, 0, bitmap.width, bitmap.height);
    return data.filter((red, n) => n % 4 === 0 && red > Math.max(data[n + 1], data[n + 2]) + 40).length;
  }, picture.toString("base64"));
}

test("a mask and its strokes leave the screen with their slice, and when they are undone", async ({
  page,
  openBlock,
}) => {
  await openBlock("RAS", [{ name: "Red", color: "#ff0000", brushes: [] }]);
  await page.getByRole("button", { name: "Maximise slices" }).click();
  const axial = new SliceView(page, "axial");
  const red = expect.poll(() => redOnScreen(page, axial), { timeout: 20_000 });
  await axial.show(18);
  await page.getByRole("tab", { name: "Paint" }).click();
  await page.getByRole("button", { name: "Outlines", exact: true }).click();
  // Reading a canvas back would take it off the graphics driver, so the outline goes by the view's box.
  await dragOver(axial.element, [0.55, 0.2], [0.55, 0.4], [0.7, 0.4], [0.7, 0.2]);
  await labelsCurrent(page);
  await page.mouse.move(0, 0);
  await red.toBeGreaterThan(200);

  await axial.show(1);
  await red.toBe(0);
  await axial.show(18);
  await red.toBeGreaterThan(200);
  await page.getByRole("button", { name: "Undo" }).click();
  await red.toBe(0);
});
