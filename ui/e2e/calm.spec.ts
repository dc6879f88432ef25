// The pages keep few controls, and keep them in their places.

import { writeFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import type { Study } from "../src/model/api/types";
import { expect, labelsCurrent, openWorkbench } from "./harness";
import { Bench } from "./plotting";
import { brightBoxes, scratch, test } from "./scans";
import { onBlock, SliceView } from "./slices";

test.use({ drawsVolume: true });

/** The name and box of each control that can be seen, but for those within notices. */
function controlsIn(part: Locator): Promise<string[]> {
  const controls = "button, a[href], input, select, textarea, summary, [role=button], [role=slider]";
  return part.locator(controls).evaluateAll((elements) =>
    elements.flatMap((element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      const seen = element.checkVisibility({ opacityProperty: true, visibilityProperty: true }) && width * height > 0;
      const name = element.ariaLabel ?? element.closest("label")?.textContent ?? element.textContent;
      return seen && y < innerHeight && !element.closest(".notice")
        ? `${name} at ${[x, y, width, height].map(Math.round)}`
        : [];
    }),
  );
}

/** Whatever else comes, the controls that were there must still be where they were. */
async function expectStill(part: Locator, bringNotice: () => Promise<unknown>): Promise<void> {
  const before = await controlsIn(part);
  expect(before.length).toBeGreaterThan(2);
  await bringNotice();
  const after = await controlsIn(part);
  expect(before.filter((control) => !after.includes(control))).toEqual([]);
}

/** What the workbench of the first release shows on the demo's head with this feature, counted by `controlsIn`. */
const controlsOfTheRelease = 53;

test("the first screen has no more controls than that of the first release", async ({ page, demo }) => {
  const head = await demo.head();
  const { features } = await demo.brushes(head);
  await Bench.open(page, demo, head, [{ name: "Tracts", brushes: [{ on: "range", field: "FA", range: [0.4, 1] }] }]);
  const controls = await controlsIn(page.locator("body"));
  await page.goto("about:blank");
  await demo.setFeatures(head, features);
  expect(controls.length, controls.join("\n")).toBeLessThanOrEqual(controlsOfTheRelease);
});

async function rename(page: Page, name: string): Promise<void> {
  await page.getByLabel("Name of feature 1").fill(name);
  await page.keyboard.press("Enter");
}

test("notices move no control of the workbench, the paint tab or a dialog", async ({
  page,
  site,
  openBlock,
  expectedErrors,
}) => {
  expectedErrors.push(/507|422/);
  const analysis = await openBlock("RAS", [brightBoxes]);
  const workbench = page.locator(".workbench");
  const refuse = (status: number, detail: string) => ({ status, json: { detail: `${detail} `.repeat(8) } });
  await page.getByRole("tab", { name: "Paint" }).click();
  await new SliceView(page, "axial").drag(onBlock(10, 10), onBlock(12, 10));
  await labelsCurrent(page);
  await rename(page, "Marked");
  await page.mouse.move(0, 0);

  await expectStill(workbench, async () => {
    await page.route(/classify$/, (route) => route.fulfill(refuse(422, "No labels.")));
    await page.route(/brushes$/, (route) =>
      route.request().method() === "PUT" ? route.fulfill(refuse(507, "Disk full.")) : route.continue(),
    );
    await rename(page, "Renamed");
    await expect(page.getByRole("alert")).toHaveText([/No labels/, /Disk full/]);
    await page.unrouteAll();
    await page.route(/classify$/, (route) => route.fulfill(refuse(422, "No labels.")));
    await rename(page, "Marked");
  });
  await page.unrouteAll();

  await page.getByRole("button", { name: "Fields", exact: true }).click();
  const dialog = page.getByRole("dialog");
  await expectStill(dialog, async () => {
    await dialog.getByRole("checkbox").nth(1).uncheck();
    await expect(dialog.getByRole("status")).toContainText("Choose 2 to");
  });

  await page.goto("about:blank");
  await site.setFeatures(analysis, []);
  await page.route(/suggest/, async (route) => {
    const json = await (await route.fetch()).json();
    json.features[0].painted.elsewhere = 1e4;
    await route.fulfill({ json });
  });
  await openWorkbench(page, site, analysis);
  await page.getByRole("tab", { name: "Paint" }).click();
  await expectStill(page.locator(".sidebar"), async () => {
    await new SliceView(page, "axial").drag(onBlock(10, 10), onBlock(12, 10));
    await page.getByRole("button", { name: "Find it everywhere" }).waitFor();
  });
  const [offer, list] = [page.locator(".panel-foot"), page.locator(".paint-slice")];
  expect((await offer.boundingBox())?.y).toBeGreaterThan((await list.boundingBox())?.y ?? Infinity);
});

test("notices move no control of the study list", async ({ page, site, scan, expectedErrors }) => {
  expectedErrors.push(/4\d\d.*uploads/);
  await site.upload(scan("RAS", "block.nii.gz"));
  await site.upload(scan("LPI", "block.nii.gz"));
  await page.goto(site.url);
  await page.getByRole("link", { name: "Open" }).nth(1).waitFor();
  const text = "Something is amiss, and it takes many words to say what to do about it. ".repeat(4);

  await expectStill(page.locator(".studies"), async () => {
    await page.route(/v1\/studies\?id=/, async (route) => {
      const json: { studies: Study[] } = await (await route.fetch()).json();
      json.studies[0].warnings = [text];
      Object.assign(json.studies[0].analyses[0], { status: "failed", error: text, stale: text, warnings: [text] });
      await route.fulfill({ json });
    });
    await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    writeFileSync(scratch("notes.txt"), "Not an image.");
    await page.locator("input[type=file]:not([webkitdirectory])").setInputFiles(scratch("notes.txt"));
    await expect(page.getByRole("alert")).toHaveCount(2);
  });
  await page.getByRole("article").getByRole("alert").getByRole("button").click();
  await expect(page.getByRole("dialog").getByText(text)).toBeInViewport({ ratio: 1 });
  await page.unrouteAll({ behavior: "ignoreErrors" });
});
