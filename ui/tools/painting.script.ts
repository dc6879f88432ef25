// Measures the time from the end of a correcting stroke to the new mask on the screen, on a BraTS case.
// Usage: CIPD_TEST_DATA=folder npm run bench

import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { labelsCurrent, openWorkbench, test } from "../e2e/harness";
import { realScan } from "../e2e/real-scans";
import { downloadMask, Mask } from "../e2e/scans";
import type { Vec3, View } from "../src/model/api/types";
import { drawThrough } from "./hand";

const corrections = 15;

/** The ends of the longest row of voxels that the mask has wrong in the same way, and whether they are tumour. */
function worstRow(truth: Mask, mask: Mask): { ends: Vec3[]; tumour: boolean } {
  const [columns, rows] = truth.size;
  const errorAt = (n: number) => Math.sign(truth.labels[n]) - Math.sign(mask.labels[n]);
  let worst = { last: 0, length: 0 };
  for (let n = 0, length = 0; n < truth.labels.length; n++) {
    length = errorAt(n) === 0 ? 0 : n % columns > 0 && errorAt(n) === errorAt(n - 1) ? length + 1 : 1;
    if (length > worst.length) worst = { last: n, length };
  }
  const voxel = (n: number): Vec3 => [n % columns, Math.floor(n / columns) % rows, Math.floor(n / columns / rows)];
  const ends = [0.85, 0.15].map((share) => voxel(worst.last - Math.floor(share * worst.length)));
  return { ends, tumour: errorAt(worst.last) > 0 };
}

/** Resolves with the milliseconds from the next release of the button until the repaint after its labels have come. */
function timeNextStroke(page: Page) {
  return page.evaluateHandle(() => ({
    time: new Promise<number>((resolve) => {
      const root = document.querySelector(".workbench") as HTMLElement;
      const onUp = ({ timeStamp }: Event) => {
        const observer = new MutationObserver(() => {
          if (root.dataset.labels !== "current") return;
          observer.disconnect();
          // A task queued from this callback runs once the page has been repainted.
          requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
        });
        observer.observe(root, { attributeFilter: ["data-labels"] });
      };
      window.addEventListener("pointerup", onUp, { once: true, capture: true });
    }),
  }));
}

test("correcting stroke to new mask", async ({ page, serve }) => {
  const cases = realScan("brats");
  const folder = join(cases, readdirSync(cases).sort()[0]);
  const truth = new Mask(join(folder, "truth.nii.gz"));
  const server = await serve();
  const analysis = await server.upload(...["flair", "t1", "t1ce", "t2"].map((name) => join(folder, `${name}.nii.gz`)));
  // The upload also starts a multimodal analysis, whose time and memory are not those of painting.
  await server.analysis(({ id }) => id !== analysis.id);
  const view = await server.json<View>(`/analyses/${analysis.id}/view`);
  await openWorkbench(page, server, analysis);
  await page.keyboard.press("n");
  await page.getByRole("tab", { name: "Paint" }).click();
  await page.getByRole("slider", { name: "Pen width" }).fill("2");
  const inks = page.getByRole("group", { name: "Mark as" });

  const times: number[] = [];
  const solves: number[] = [];
  page.on("requestfinished", (request) => {
    if (request.url().endsWith("/suggest")) solves.push(Math.round(request.timing().responseEnd));
  });
  for (let stroke = 0; stroke <= corrections; stroke++) {
    const { ends, tumour } = worstRow(truth, await downloadMask(page));
    await inks.getByRole("button", { name: tumour ? "Feature 1" : "Not this" }).click();
    await page.locator('.volume[data-picture="full"]').waitFor();
    const timing = await timeNextStroke(page);
    await drawThrough(page, view, "axial", ends);
    times.push(Math.round(await timing.evaluate((pending) => pending.time)));
    await labelsCurrent(page);
  }
  const [first, ...rest] = times;
  const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
  console.log(`From the end of a stroke to the new mask, with all views and ${view.voxels} foreground voxels:`);
  console.table({
    [`${corrections} corrections`]: {
      "median, ms": median(rest),
      "/suggest alone, ms": median(solves.slice(1)),
      "slowest, ms": Math.max(...rest),
      "first stroke, ms": first,
      "server's peak, MB": server.peakMegabytes(),
    },
  });
});
