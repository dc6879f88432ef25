import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import puppeteer, { type Page } from "puppeteer-core";
import { lowerDome, type Point } from "../e2e/plotting";
import { Mask } from "../e2e/scans";
import { Server } from "../e2e/server";

function launchFirefox(downloads: string) {
  return puppeteer.launch({
    browser: "firefox",
    executablePath: process.env.CIPD_FIREFOX ?? "/usr/bin/firefox-esr",
    // Without a window Firefox has no WebGL.
    headless: false,
    defaultViewport: { width: 1366, height: 768 },
    extraPrefsFirefox: {
      "browser.download.folderList": 2,
      "browser.download.dir": downloads,
      "browser.download.alwaysOpenPanel": false,
      "webgl.force-enabled": true,
    },
  });
}

/** Counts the pixels of pure magenta's hue that the screen shows in an element. */
async function magentaIn(page: Page, selector: string): Promise<number> {
  const picture = await (await page.locator(selector).waitHandle()).screenshot({ encoding: "base64" });
  return page.evaluate(async (encoded) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0))]));
    const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d");
    context?.drawImage(bitmap, 0, 0);
    const data = context?.getImageData(0, 0, bitmap.width, bitmap.height).data ?? new Uint8ClampedArray();
    return data.filter((red, n) => n % 4 === 0 && Math.min(red, data[n + 2]) > data[n + 1] + 50).length;
  }, picture);
}

/** Drags through places of the plot, judged by where its first two axes are drawn. */
async function brush(page: Page, places: Point[]): Promise<void> {
  const [first, second] = await page.$$eval(".pane-plot .axis-strip", (strips) =>
    strips.map((strip) => strip.getBoundingClientRect().toJSON() as DOMRect),
  );
  for (const [n, [x, y]] of places.entries()) {
    await page.mouse.move(first.x + first.width / 2 + x * (second.x - first.x), first.y + (1 - y) * first.height);
    if (n === 0) await page.mouse.down();
  }
  await page.mouse.up();
}

test("in Firefox a demo study is opened, brushed, seen and exported", async () => {
  const downloads = test.info().outputPath("downloads");
  mkdirSync(downloads, { recursive: true });
  const server = await Server.start({ args: ["--demo"] });
  const browser = await launchFirefox(downloads).catch(async (error) => {
    await server.stop();
    throw error;
  });
  try {
    const sphere = await server.sphere();
    await server.setFeatures(sphere, [{ name: "Dome", color: "#ff00ff", brushes: [] }]);
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    const errors: string[] = [];
    page.on("pageerror", (error) => errors.push(String(error)));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    const text = (selector: string) => page.$eval(selector, (element) => element.textContent ?? "");

    await page.goto(server.url);
    await page.locator(`a.button[href$="${sphere.id}"]`).click();
    await page.waitForSelector('.workbench[data-labels="current"] .pane-plot .surface[data-loaded="true"]');
    const coronal = '.slice[data-plane="coronal"]';
    expect(await magentaIn(page, coronal)).toBe(0);

    await brush(page, lowerDome);
    await page.mouse.move(0, 0);
    await expect.poll(() => magentaIn(page, coronal), "the mask in a slice").toBeGreaterThan(1000);
    await expect.poll(() => magentaIn(page, ".pane-volume .pane-body"), "the mask in 3-D").toBeGreaterThan(1000);
    await page.waitForSelector('.workbench[data-labels="current"][data-saved="true"]');
    const millilitres = Number.parseFloat(await text(".volume-reading"));
    expect(millilitres).toBeGreaterThan(35);

    await page.locator("button::-p-text(Export)").click();
    await page.locator(".menu button::-p-text(NIfTI mask)").click();
    const files = () => readdirSync(downloads).map((name) => join(downloads, name));
    await expect.poll(() => files().map((path) => path.endsWith(".nii.gz") && statSync(path).size > 0)).toEqual([true]);
    const { affine } = (await server.json<{ grid: { affine: number[][] } }>(`/analyses/${sphere.id}/view`)).grid;
    const voxel = Math.abs(affine[0][0] * affine[1][1] * affine[2][2]) / 1000;
    expect(new Mask(files()[0]).positions().length * voxel).toBeCloseTo(millilitres, 0);

    await page.keyboard.press("i");
    await expect.poll(() => magentaIn(page, coronal), "the hidden mask").toBe(0);
    await page.evaluate(() => history.back());
    await page.waitForSelector(".studies article");
    expect(errors, "errors in the browser's console").toEqual([]);
  } finally {
    await browser.close();
    await server.stop();
  }
});
