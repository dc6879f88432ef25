// Tests that need scans of their own, which the program in ./fixtures writes, and a reader for the masks they export.

import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import type { Download, Page } from "@playwright/test";
import type { Analysis, Vec3 } from "../src/model/api/types";
import { test as base, labelsCurrent, openWorkbench } from "./harness";
import { Server } from "./server";

export const run = promisify(execFile);

interface SharedFixtures {
  /** The path of a generated file or folder. */
  scan: (...path: string[]) => string;
  /** One server without demo data, for tests that upload what they need. */
  site: Server;
}

interface Fixtures {
  /** Uploads the block in a voxel order and opens it, by default with a feature that selects its two bright boxes. */
  openBlock: (order?: string, features?: unknown[]) => Promise<Analysis>;
}

export const brightBoxes = {
  name: "Bright",
  color: "#ff0000",
  brushes: [{ on: "range", field: "block", range: [900, 1100] }],
};

export const test = base.extend<Fixtures, SharedFixtures>({
  scan: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const folder = mkdtempSync(join(tmpdir(), "cipd-scans-"));
      await run("go", ["run", "./fixtures", folder], { cwd: import.meta.dirname });
      await use((...path) => join(folder, ...path));
      rmSync(folder, { recursive: true });
    },
    { scope: "worker", timeout: 300_000 },
  ],

  site: [
    // biome-ignore lint/correctness/noEmptyPattern: as above.
    async ({}, use) => {
      const server = await Server.start();
      await use(server);
      await server.stop();
    },
    { scope: "worker" },
  ],

  openBlock: async ({ page, scan, site }, use) => {
    await use(async (order = "RAS", features = [brightBoxes]) => {
      const analysis = await site.upload(scan(order, "block.nii.gz"));
      await site.setFeatures(analysis, features);
      await openWorkbench(page, site, analysis);
      return analysis;
    });
  },
});

/** The path for a file of the running test. */
export function scratch(name: string): string {
  return test.info().outputPath(name);
}

/** A NIfTI-1 file of labels, in 8 or 16 bits. */
export class Mask {
  readonly size: Vec3;
  readonly labels: Uint8Array;
  private readonly sform: number[][];

  constructor(path: string) {
    const file = gunzipSync(readFileSync(path));
    this.size = [42, 44, 46].map((offset) => file.readInt16LE(offset)) as Vec3;
    this.sform = [280, 296, 312].map((row) => [0, 4, 8, 12].map((column) => file.readFloatLE(row + column)));
    const data = file.subarray(file.readFloatLE(108));
    this.labels = file.readInt16LE(72) === 16 ? data.filter((_, n) => n % 2 === 0) : data;
  }

  at([i, j, k]: number[]): number {
    return this.labels[i + this.size[0] * (j + this.size[1] * k)];
  }

  /** Where the voxels of a label lie, in RAS millimetres. */
  positions(label = 1): Vec3[] {
    const [nx, ny] = this.size;
    return Array.from(this.labels).flatMap((value, n) => {
      if (value !== label) return [];
      const [i, j, k] = [n % nx, Math.floor(n / nx) % ny, Math.floor(n / nx / ny)];
      return [this.sform.map(([a, b, c, d]) => a * i + b * j + c * k + d) as Vec3];
    });
  }
}

/** Chooses an entry of the Export menu. */
export async function exportAs(page: Page, entry: string | RegExp): Promise<Download> {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Export" }).click();
  await page.locator(".menu").getByRole("button", { name: entry }).click();
  return download;
}

export async function downloadMask(page: Page): Promise<Mask> {
  await labelsCurrent(page);
  return new Mask(await (await exportAs(page, "NIfTI mask")).path());
}
