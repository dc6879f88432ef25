// A volume with known places, and ways to read them off a picture.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "@playwright/test";

/**
 * Writes a ball of tissue with smaller ones inside, on a grid that is mirrored, turned and by default has thick slices.
 * The values are 200 on the patient's left with 300 in its core, and 400 in front.
 */
export function ballsVolume(thickness = 3, slices = 32): string {
  const size = [48, 48, slices];
  const steps = [
    [-1.6, 1.2, 0],
    [1.2, 1.6, 0],
    [0, 0, thickness],
  ];
  const position = (index: number[]) =>
    [0, 1, 2].map((axis) => index.reduce((sum, at, n) => sum + (at - (size[n] - 1) / 2) * steps[n][axis], 0));
  const balls = [
    { centre: [0, 0, 0], radius: 45, value: 100 },
    { centre: [-22, 0, 0], radius: 15, value: 200 },
    { centre: [-22, 0, 0], radius: 5, value: 300 },
    { centre: [0, 26, 0], radius: 8, value: 400 },
  ];
  const voxels = Uint16Array.from({ length: size[0] * size[1] * size[2] }, (_, n) => {
    const place = position([n % size[0], Math.floor(n / size[0]) % size[1], Math.floor(n / size[0] / size[1])]);
    const holding = balls.filter(({ centre, radius }) => Math.hypot(...place.map((x, i) => x - centre[i])) <= radius);
    return holding.at(-1)?.value ?? 0;
  });
  const header = [
    "NRRD0004",
    "type: uint16",
    "dimension: 3",
    `sizes: ${size.join(" ")}`,
    "endian: little",
    "encoding: raw",
    "space: right-anterior-superior",
    `space directions: ${steps.map((step) => `(${step})`).join(" ")}`,
    `space origin: (${position([0, 0, 0])})`,
  ];
  const folder = mkdtempSync(join(tmpdir(), "cipd-balls-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  const path = join(folder, "balls.nrrd");
  writeFileSync(path, Buffer.concat([Buffer.from(`${header.join("\n")}\n\n`), Buffer.from(voxels.buffer)]));
  return path;
}

export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
}

/** Decodes a PNG with the browser's help. */
export async function pictureOf(page: Page, png: Buffer): Promise<Picture> {
  const { width, height, pixels } = await page.evaluate(async (encoded) => {
    const bitmap = await createImageBitmap(
      new Blob([Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))]),
    );
    const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d", { willReadFrequently: true });
    context?.drawImage(bitmap, 0, 0);
    const reader = new FileReader();
    reader.readAsDataURL(new Blob([context?.getImageData(0, 0, bitmap.width, bitmap.height).data ?? ""]));
    await new Promise((done) => reader.addEventListener("load", done));
    return { width: bitmap.width, height: bitmap.height, pixels: String(reader.result).split(",")[1] };
  }, png.toString("base64"));
  return { width, height, data: Buffer.from(pixels, "base64") };
}

/** Waits until the volume is drawn in full for the page's present state. */
export async function drawn(page: Page): Promise<void> {
  await page.locator('.volume[data-picture="full"]').waitFor();
}

/** What the user sees of the volume, once it is drawn. */
export async function look(page: Page): Promise<Picture> {
  await drawn(page);
  return pictureOf(page, await page.screenshot({ clip: (await page.locator(".volume").boundingBox()) ?? undefined }));
}

/** The pixels in which one channel leads: their centre, right and down from the middle, and their area, in shorter sides. */
export function where({ width, height, data }: Picture, channel: number): { x: number; y: number; area: number } {
  let [count, x, y] = [0, 0, 0];
  // The clip plane's slider and the focus ring are blue too.
  const [bar, ring] = [34, 4];
  for (let n = bar * width; n < width * (height - ring); n++) {
    if ((n + ring) % width < 2 * ring) continue;
    const others = Math.max(data[4 * n + ((channel + 1) % 3)], data[4 * n + ((channel + 2) % 3)]);
    if (data[4 * n + channel] < others + 30) continue;
    count++;
    x += (n % width) - width / 2;
    y += Math.floor(n / width) - height / 2;
  }
  const side = Math.min(width, height);
  return { x: x / count / side, y: y / count / side, area: count / side ** 2 };
}

/** The mean difference of the colours, from 0 to 255. */
export function difference(a: Picture, b: Picture): number {
  if (a.width !== b.width || a.height !== b.height) return Number.POSITIVE_INFINITY;
  return a.data.reduce((sum, value, n) => sum + Math.abs(value - b.data[n]), 0) / (3 * a.width * a.height);
}
