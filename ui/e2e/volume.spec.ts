import { readFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import type { Analysis } from "../src/model/api/types";
import { dragOver, expect, labelsCurrent, openWorkbench, test } from "./harness";
import type { Server } from "./server";
import { ballsVolume, difference, drawn, look, type Picture, pictureOf, where } from "./volume-pictures";

test.use({ drawsVolume: true });

const range = (value: number) => [{ on: "range", field: "balls", range: [value - 0.5, value + 0.5] }];
/** The patient's left has a red shell with a green core, and the front has a blue ball. */
const features = [
  { name: "Left", color: "#ff0000", opacity: 0.45, brushes: range(200) },
  { name: "Core", color: "#00ff00", opacity: 1, brushes: range(300) },
  { name: "Front", color: "#0000ff", opacity: 1, brushes: range(400) },
];
const [red, green, blue] = [0, 1, 2];

let analysis: Analysis;

test.beforeAll(async ({ demo }) => {
  analysis = await demo.upload(ballsVolume());
});

test.afterAll(async ({ demo }) => {
  await demo.api(`/studies/${analysis.studyId}`, { method: "DELETE" });
});

async function open(page: Page, server: Server, shown: unknown[] = features): Promise<Locator> {
  await server.setFeatures(analysis, shown);
  await openWorkbench(page, server, analysis);
  await drawn(page);
  return page.locator(".volume");
}

async function chooseView(page: Page, name: string): Promise<Picture> {
  await page.getByRole("button", { name: "Standard views" }).click();
  await page.getByRole("button", { name, exact: true }).click();
  return look(page);
}

async function chooseSetting(page: Page, name: string): Promise<Picture> {
  await page.getByRole("button", { name: "Volume settings" }).click();
  await page.locator(".popover:popover-open").getByRole("button", { name, exact: true }).click();
  await page.keyboard.press("Escape");
  return look(page);
}

/** The volume on white at 150 dpi, without the notice below it. */
async function saveFigure(page: Page): Promise<Picture> {
  await page.getByRole("button", { name: "Save figure" }).first().click();
  await page.getByRole("button", { name: "150", exact: true }).click();
  await page.getByLabel("Notice of research use").uncheck();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save PNG" }).click();
  return pictureOf(page, readFileSync(await (await download).path()));
}

function withoutWebGL(page: Page): Promise<unknown> {
  return page.addInitScript(() => {
    const original = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (this: HTMLCanvasElement, kind: string, options?: unknown) {
      return kind === "webgl2" ? null : original.call(this, kind, options);
    } as typeof original;
  });
}

async function needsServerRendering(server: Server): Promise<void> {
  const { serverRendering } = await server.json<{ serverRendering: boolean }>("/info");
  test.skip(!serverRendering && !process.env.CI, "Build cipd with -tags gl to test the server's pictures.");
}

test("thick slices are lit like thin ones, and a single slice shows its anatomy", async ({ page, serve }) => {
  const server = await serve();
  const fromAbove = async (thickness: number, slices: number, shown: unknown[]) => {
    const balls = await server.upload(ballsVolume(thickness, slices));
    await server.setFeatures(balls, shown);
    await openWorkbench(page, server, balls);
    const { data } = await chooseView(page, "Superior");
    return Array.from({ length: data.length / 4 }, (_, n) => data.subarray(4 * n, 4 * n + 3));
  };
  const typicalRed = async (thickness: number, slices: number) => {
    const pixels = await fromAbove(thickness, slices, [{ ...features[0], opacity: 1 }]);
    const reds = pixels.filter(([r, g]) => r > g + 30).map(([r]) => r);
    return reds.sort((a, b) => a - b)[reds.length >> 1];
  };
  expect(await typicalRed(11, 9)).toBeGreaterThan(0.85 * (await typicalRed(2, 49)));

  const pixels = await fromAbove(3, 1, []);
  const share = (grey: number) => pixels.filter((pixel) => pixel.every((part) => Math.abs(part - grey) < 8)).length;
  // The window ends at the value 400.
  expect(share(255 / 4), "pixels of the tissue").toBeGreaterThan(pixels.length / 10);
  expect(share(255 / 2), "pixels of the left ball").toBeGreaterThan(pixels.length / 100);
});

test("left is left in every standard view, and the mouse turns, zooms and moves the volume", async ({ page, demo }) => {
  const volume = await open(page, demo);
  const places: [string, number, "x" | "y", number][] = [
    ["Posterior", red, "x", -1],
    ["Left", blue, "x", -1],
    ["Right", blue, "x", 1],
    ["Superior", red, "x", -1],
    ["Inferior", blue, "y", -1],
    ["Anterior", red, "x", 1],
  ];
  for (const [view, channel, axis, side] of places) {
    expect(side * where(await chooseView(page, view), channel)[axis], view).toBeGreaterThan(0.15);
  }
  const anterior = await look(page);

  // The surface follows the hand: a drag to the right takes the front to the right.
  await volume.evaluate((element) => {
    new MutationObserver(() => {
      if (element.dataset.picture === "coarse") element.dataset.wasCoarse = "true";
    }).observe(element, { attributeFilter: ["data-picture"] });
  });
  await dragOver(volume, [0.3, 0.5], [0.4, 0.5], [0.6, 0.5]);
  expect(where(await look(page), blue).x).toBeGreaterThan(0.15);
  await expect(volume).toHaveAttribute("data-was-coarse", "true");
  await dragOver(volume, [0.6, 0.3], [0.3, 0.6]);
  expect(where(await look(page), blue).y).toBeGreaterThan(0.1);

  await chooseView(page, "Anterior");
  await volume.hover();
  await page.mouse.wheel(0, -200);
  await expect.poll(async () => where(await look(page), blue).area).toBeGreaterThan(1.6 * where(anterior, blue).area);

  await page.keyboard.down("Shift");
  await dragOver(volume, [0.5, 0.5], [0.5, 0.3]);
  await page.keyboard.up("Shift");
  expect(where(await look(page), blue).y).toBeCloseTo(-0.2, 1);

  await volume.dblclick();
  expect(difference(await chooseView(page, "Anterior"), anterior)).toBeLessThan(1);
  await volume.press("ArrowLeft");
  expect(where(await look(page), blue).x).toBeLessThan(-0.04);
});

test("shading, sampling rate, anatomy and the clip plane change the picture", async ({ page, demo }) => {
  await open(page, demo);
  const plain = await chooseView(page, "Anterior");
  expect(where(plain, green).area).toBe(0);
  expect(where(await chooseSetting(page, "See inside"), green).area).toBeGreaterThan(0.002);
  expect(difference(await chooseSetting(page, "Phong"), plain)).toBeGreaterThan(0.3);
  expect(difference(await chooseSetting(page, "Occlusion"), plain)).toBeLessThan(0.3);
  const sparse = difference(await chooseSetting(page, "0.3"), plain);
  expect(sparse).toBeGreaterThan(0);
  expect(sparse).toBeLessThan(3);

  await page.getByRole("button", { name: "Clip plane" }).click();
  await page.getByLabel("Clip direction").selectOption("Coronal");
  const cut = await look(page);
  expect(where(cut, green).area).toBeGreaterThan(0.002);
  expect(where(cut, blue).area).toBe(0);
  await dragOver(page.getByRole("slider", { name: "Clip position" }), [0.5, 0.5], [0.99, 0.5]);
  expect(where(await look(page), blue).area).toBeGreaterThan(0.002);
  await page.getByRole("button", { name: "Clip plane" }).click();

  await page.getByRole("button", { name: "Volume settings" }).click();
  await dragOver(page.getByRole("slider", { name: "Anatomy" }), [0.3, 0.5], [1, 0.5]);
  await page.keyboard.press("Escape");
  expect(where(await look(page), red).area, "solid anatomy hides what is inside").toBe(0);
});

test("the anatomy shows before the first brush, and features follow the document", async ({ page, demo }) => {
  await open(page, demo, []);
  const alone = await look(page);
  expect(alone.data[4 * (alone.width * (alone.height >> 1) + (alone.width >> 1))]).toBeGreaterThan(120);

  await demo.setFeatures(analysis, features);
  await page.reload();
  await labelsCurrent(page);
  expect(where(await look(page), blue).area).toBeGreaterThan(0.002);
  await page.getByRole("button", { name: /Hide Front/ }).click();
  expect(where(await look(page), blue).area).toBe(0);
});

test("the comparison of domains and a pattern's preview take the features' place", async ({ page, demo }) => {
  await open(page, demo);
  const plain = await look(page);
  const area = (channel: number) => expect.poll(async () => where(await look(page), channel).area);

  // A range selects the same in both domains, which is blue.
  await page.getByRole("button", { name: "Compare domains" }).click();
  await area(red).toBe(0);
  await area(blue).toBeGreaterThan(2 * where(plain, blue).area);
  await page.getByRole("button", { name: "Stop comparing" }).click();

  await page.getByRole("tab", { name: "Patterns" }).click();
  await area(red).toBeGreaterThan(0);
  await page.getByRole("list", { name: "Suggested patterns" }).getByRole("listitem").first().hover();
  await area(red).toBe(0);
  await page.mouse.move(0, 0);
  await expect.poll(async () => difference(await look(page), plain)).toBeLessThan(0.5);
});

test("a saved picture is the view, and agrees with the server's", async ({ page, demo }) => {
  await open(page, demo);
  await chooseView(page, "Inferior");
  const onScreen = await look(page);
  const saved = await saveFigure(page);
  expect(where(saved, red).x).toBeCloseTo(where(onScreen, red).x, 1);

  await needsServerRendering(demo);
  const fromServer = async (view: object) => {
    const size = { width: saved.width, height: saved.height, background: "white", dpi: 150, omitNotice: true };
    const body = JSON.stringify({ document: await demo.brushes(analysis), view: { ...size, ...view } });
    const headers = { "Content-Type": "application/json" };
    const response = await demo.api(`/analyses/${analysis.id}/picture`, { method: "POST", headers, body });
    return pictureOf(page, Buffer.from(await response.arrayBuffer()));
  };
  expect(difference(saved, await fromServer({ elevation: -90 }))).toBeLessThan(0.5);
  expect(difference(saved, await fromServer({ elevation: -80 })), "the check can fail").toBeGreaterThan(0.5);
});

test("a lost context comes back with the same picture", async ({ page, demo }) => {
  const volume = await open(page, demo);
  const before = await chooseView(page, "Left");
  const canvas = await volume.locator("canvas").elementHandle();
  await canvas?.evaluate((lost: HTMLCanvasElement) => {
    lost.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
  });
  await expect.poll(() => canvas?.evaluate((lost) => lost.isConnected)).toBe(false);
  expect(difference(await look(page), before)).toBeLessThan(0.5);
  await expect(volume).toHaveAttribute("data-renderer", "webgl");
});

test("without WebGL2 the server draws, and the view still turns", async ({ page, demo }) => {
  await needsServerRendering(demo);
  await withoutWebGL(page);
  const volume = await open(page, demo);
  await expect(volume).toHaveAttribute("data-renderer", "server");
  expect(where(await chooseView(page, "Anterior"), red).x).toBeGreaterThan(0.15);
  await dragOver(volume, [0.3, 0.5], [0.6, 0.5]);
  expect(where(await look(page), blue).x).toBeGreaterThan(0.15);
  const figure = await saveFigure(page);
  expect([figure.width, figure.data[0]], "120 mm, on white").toEqual([709, 255]);
  expect(where(figure, blue).area).toBeGreaterThan(0.005);
});

test("where nobody can draw, the pane says so", async ({ page, demo }) => {
  await withoutWebGL(page);
  const info = await demo.json<object>("/info");
  await page.route("**/api/v1/info", (route) => route.fulfill({ json: { ...info, serverRendering: false } }));
  await openWorkbench(page, demo, analysis);
  await expect(page.getByText("This browser has no WebGL2")).toBeVisible();
});
