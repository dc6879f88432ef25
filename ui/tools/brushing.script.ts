// Measures the time from a move of the hand to new labels in the browser, on a BraTS case.
// Usage: CIPD_TEST_DATA=folder npm run bench

import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { labelsCurrent, test } from "../e2e/harness";
import { Bench, centreOf, type Point } from "../e2e/plotting";
import { realScan } from "../e2e/real-scans";
import { circle } from "../src/lib/polygon";
import type { Brush, View } from "../src/model/api/types";

const moves = 40;

/** Resolves with the milliseconds from the next pointer move until its labels have come, and until the repaint after. */
function timeNextMove(page: Page) {
  return page.evaluateHandle(() => ({
    times: new Promise<number[]>((resolve) => {
      const root = document.querySelector(".workbench") as HTMLElement;
      const onMove = ({ timeStamp }: Event) => {
        const observer = new MutationObserver(() => {
          if (root.dataset.labels !== "current") return;
          observer.disconnect();
          const arrived = performance.now() - timeStamp;
          // A task queued from this callback runs once the page has been repainted.
          requestAnimationFrame(() => setTimeout(() => resolve([arrived, performance.now() - timeStamp])));
        });
        observer.observe(root, { attributeFilter: ["data-labels"] });
      };
      window.addEventListener("pointermove", onMove, { once: true, capture: true });
    }),
  }));
}

/** Drags the selected brush to and fro. */
async function measure({ page, selected }: Bench): Promise<number[][]> {
  const [x, y] = await centreOf(selected.locator(".body").first());
  await page.mouse.move(x, y);
  await page.mouse.down();
  const times: number[][] = [];
  for (let move = 0; move < moves; move++) {
    const timing = await timeNextMove(page);
    await page.mouse.move(x, y + (move % 2 ? 1 : -1) * (4 + (move % 5)));
    times.push(await timing.evaluate((pending) => pending.times));
  }
  await page.keyboard.press("Escape");
  await page.mouse.up();
  await labelsCurrent(page);
  return times;
}

function lasso(subspace: number, [x, y]: Point, [width, height]: Point) {
  const polygon = circle([0, 0], 1).map(([across, up]) => [x + width * across, y + height * up]);
  return { name: `Ridge at ${x}`, brushes: [{ on: "flat1", subspace, shape: "lasso", minStrength: 0.2, polygon }] };
}

function quantile(values: number[], share: number): number {
  return Math.round(values.toSorted((a, b) => a - b)[Math.floor(share * values.length)]);
}

test("brush change to new labels", async ({ page, serve }) => {
  const cases = realScan("brats");
  const folder = join(cases, readdirSync(cases).sort()[0]);
  const server = await serve();
  const analysis = await server.upload(...["flair", "t1", "t1ce", "t2"].map((name) => join(folder, `${name}.nii.gz`)));
  // The upload also starts a multimodal analysis, which would take a core.
  await server.analysis(({ id }) => id !== analysis.id);
  const { axes, voxels } = await server.json<View>(`/analyses/${analysis.id}/view`);

  // Lassos around the three brightest ridges of this case. They hold most of the brain, in speckles, which is the costliest.
  const patterns = [
    lasso(0, [0.3, 0.68], [0.55, 0.13]),
    lasso(0, [1.2, 0.4], [0.35, 0.35]),
    lasso(2, [1.55, 0.05], [0.3, 0.3]),
  ];
  const [{ name, min, max }] = axes;
  const bright: Brush = { on: "range", field: name, range: [min + 0.45 * (max - min), max], group: 1 };
  const narrowed = { name: "Narrowed", brushes: [{ ...patterns[0].brushes[0], group: 1 }, bright] };
  const documents = {
    "one lasso": patterns.slice(0, 1),
    "three features": patterns,
    "lasso and range, cleaned up": [{ ...narrowed, cleanup: { close: 2, minIsland: 1 } }],
  };

  const table: Record<string, Record<string, number>> = {};
  for (const views of ["plot alone", "all views"]) {
    for (const [title, brushed] of Object.entries(documents)) {
      await page.goto("about:blank");
      const bench = await Bench.open(page, server, analysis, brushed);
      if (views === "plot alone") await bench.maximise();
      else await page.locator('.volume[data-picture="full"]').waitFor();
      await page.locator(".brush-list .summary").first().click();
      await bench.loaded();
      await bench.plot.locator('.surface[data-coloured="true"]').waitFor();
      const times = await measure(bench);
      const [labels, repaint] = [0, 1].map((column) => times.map((row) => row[column]));
      table[`${views}: ${title}`] = {
        "labels, median": quantile(labels, 0.5),
        "labels, 90%": quantile(labels, 0.9),
        "next repaint, median": quantile(repaint, 0.5),
      };
    }
  }
  console.log(`Milliseconds from a pointer move, over ${moves} moves, with ${voxels} foreground voxels:`);
  console.table(table);
});
