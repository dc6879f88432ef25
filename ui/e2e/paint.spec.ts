import type { Page } from "@playwright/test";
import type { Vec3, View } from "../src/model/api/types";
import { expect, labelsCurrent, saved } from "./harness";
import { brightBoxes, downloadMask, test } from "./scans";
import { onBlock, SliceView } from "./slices";

// The upright block has voxels of 2 mm. Its large box spans x −24…−8, y 8…32, z 4…20 around a cavity of 8 voxels.
const large = 8 * 12 * 8 - 8;
const small = 4 * 4 * 2;
const inLarge = ([x, y, z]: Vec3) => Math.abs(x + 16) < 8 && Math.abs(y - 20) < 12 && Math.abs(z - 12) < 8;

/** The slice at z = 11 mm, which passes through both boxes. */
async function throughBoxes(page: Page, tab: string): Promise<SliceView> {
  const axial = new SliceView(page, "axial");
  await axial.enlarge();
  await axial.show(18);
  await page.getByRole("tab", { name: tab }).click();
  return axial;
}

async function voxels(page: Page, label = 1): Promise<Vec3[]> {
  return (await downloadMask(page)).positions(label);
}

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

const has = (found: Vec3[], x: number, y: number) => found.some((voxel) => String(voxel) === String([x, y, 11]));
const diceWithLarge = (found: Vec3[]) => (2 * found.filter(inLarge).length) / (found.length + large);
const ink = (page: Page, name: string) => page.getByRole("group", { name: "Mark as" }).getByRole("button", { name });

test("the mask follows each stroke, which is one step to undo and outlasts a reload", async ({
  page,
  site,
  openBlock,
}) => {
  const analysis = await openBlock("LPI", []);
  const axial = await throughBoxes(page, "Paint");
  await axial.drag(onBlock(-21, 28), onBlock(-21, 12), onBlock(-11, 12));
  expect((await voxels(page)).filter(inLarge).length).toBeGreaterThan(0.9 * large);
  await press(page, "Not this");
  await axial.drag(onBlock(-27, 35), onBlock(-27, 5), onBlock(-5, 5), onBlock(-5, 35));
  const first = await voxels(page);
  expect(diceWithLarge(first)).toBeGreaterThan(0.8);

  await axial.drag(onBlock(-11, 29));
  const corrected = await voxels(page);
  expect([has(first, -11, 29), has(corrected, -11, 29)]).toEqual([true, false]);
  expect(first, "“Not this” adds nothing").toEqual(expect.arrayContaining(corrected));
  await page.keyboard.press("Control+z");
  expect(await voxels(page)).toEqual(first);
  await page.keyboard.press("Control+Shift+z");
  expect(await voxels(page)).toEqual(corrected);

  await press(page, "New");
  await expect(ink(page, "Feature 2")).toHaveAttribute("aria-pressed", "true");
  await axial.drag(onBlock(20, -24));
  const second = await voxels(page, 2);
  expect(second.filter(([x, y]) => x > 16 && y < -20).length).toBeGreaterThan(small / 2);
  expect(second.filter(inLarge)).toEqual([]);

  await press(page, "More for Feature 2");
  await press(page, "Move up");
  await saved(page);
  const { version, marks } = await site.brushes(analysis);
  expect([version, marks?.map(({ label, held }) => held && label)]).toEqual([2, [2, 255, 255, 1]]);
  await page.reload();
  expect([await voxels(page, 1), await voxels(page, 2)]).toEqual([second, corrected]);
});

test("strokes and names outlast a slow answer and a failed one", async ({ page, openBlock, expectedErrors }) => {
  expectedErrors.push(/500.*suggest/);
  await openBlock("RAS", []);
  const axial = await throughBoxes(page, "Paint");
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route("**/suggest", (route) => held.then(() => route.continue()));
  await axial.drag(onBlock(-21, 28), onBlock(-21, 12));
  await page.getByRole("textbox", { name: "Name of feature 1" }).fill("Boxes");
  await page.keyboard.press("Enter");
  await axial.drag(onBlock(21, -23));
  release();
  const both = await voxels(page);
  expect([has(both, -21, 21), has(both, 21, -23)]).toEqual([true, true]);
  await expect(ink(page, "Boxes")).toBeVisible();

  await page.route("**/suggest", (route) => route.fulfill({ status: 500, json: { detail: "disk full" } }), {
    times: 1,
  });
  await axial.drag(onBlock(15, 1));
  await expect(page.getByRole("alert")).toContainText("Disk full");
  await press(page, "Try again");
  expect(has(await voxels(page), 15, 1)).toBe(true);
});

test("one outline is enough, and its marks can be found again and removed", async ({ page, site, openBlock }) => {
  const analysis = await openBlock("RAS", []);
  const axial = await throughBoxes(page, "Paint");
  await press(page, "Outlines");
  await axial.drag(onBlock(-24, 32), onBlock(-24, 8), onBlock(-8, 8), onBlock(-8, 32));
  expect(diceWithLarge(await voxels(page))).toBeGreaterThan(0.8);

  await axial.show(3);
  expect(await axial.drawn("tool")).toBeNull();
  await press(page, "axial 18");
  expect(await axial.drawn("tool")).not.toBeNull();
  await press(page, "Remove the marks of axial 18");
  expect(await voxels(page)).toEqual([]);
  await saved(page);
  expect((await site.brushes(analysis)).marks).toBeUndefined();
});

test("reach, edits over marks, and locks", async ({ page, openBlock }) => {
  await openBlock("RAS", []);
  const axial = await throughBoxes(page, "Paint");
  await axial.drag(onBlock(19, -23), onBlock(21, -25));
  expect((await voxels(page)).filter(inLarge)).toEqual([]);
  await press(page, "Find it everywhere");
  const everywhere = await voxels(page);
  expect(everywhere.filter(inLarge).length).toBeGreaterThan(0.9 * large);

  await page.getByRole("tab", { name: "Clean-up" }).click();
  await page.getByRole("slider", { name: "Pen width" }).fill("1");
  await press(page, "Erase");
  await axial.drag(onBlock(19, -23));
  const edited = await voxels(page);
  expect([has(edited, 19, -23), edited.length]).toEqual([false, everywhere.length - 1]);

  await press(page, "More for Feature 1");
  await page.getByRole("button", { name: /^Lock/ }).click();
  await expect(page.getByRole("tabpanel", { name: "Clean-up" })).toContainText("is locked");
  await page.getByRole("tab", { name: "Paint" }).click();
  await axial.drag(onBlock(15, 1));
  await expect(page.locator(".toast")).toContainText("is locked");
  await press(page, "New");
  await axial.drag(onBlock(-21, 28), onBlock(-30, 28));
  expect(await voxels(page)).toEqual(edited);
  await press(page, "Unlock Feature 1");
  expect(has(await voxels(page, 2), -21, 27)).toBe(true);
});

test("marks from a label volume are drawn on their voxels", async ({ page, site, openBlock }) => {
  const analysis = await openBlock("RAS", [{ name: "Row" }]);
  const path = `/analyses/${analysis.id}/brushes`;
  const { grid, scan } = await site.json<View>(`/analyses/${analysis.id}/view`);
  const stored = await site.api(path);
  // One run of 8 voxels from [4, 30, 17], which is voxel 22724 of 32 × 40 × 24.
  const run = Buffer.from([0xc4, 0xb1, 0x01, 8]).toString("base64");
  const marks = [{ label: 1, axis: 2, points: [[-23, 21, 11]], voxels: run, held: true }];
  await site.api(path, {
    method: "PUT",
    headers: { "Content-Type": "application/json", "If-Match": stored.headers.get("ETag") ?? "" },
    body: JSON.stringify({ ...(await stored.json()), version: 2, grid, scan, marks }),
  });
  await page.reload();
  await labelsCurrent(page);
  const axial = await throughBoxes(page, "Paint");
  const [mark, mask] = [await axial.drawn("tool"), await axial.drawn("labels")];
  for (const side of ["x", "y", "width", "height"] as const) {
    expect(Math.abs(Number(mark?.[side]) - Number(mask?.[side])), side).toBeLessThanOrEqual(4);
  }
  await press(page, "Remove the marks of a label volume");
  expect(await voxels(page)).toEqual([]);
});

test("U goes through the least sure slices of the pane in use", async ({ page, site, openBlock }) => {
  const analysis = await openBlock("LPI", []);
  await saved(page);
  const unsure = [11, -9].map((z) => ({ axis: 2, at: [-15, 21, z] }));
  await page.route("**/suggest", async (route) => {
    const answer = await (await route.fetch()).json();
    await route.fulfill({ json: { ...answer, unsure: [{ axis: 0, at: [21, 1, 1] }, ...unsure] } });
  });
  const axial = await throughBoxes(page, "Paint");
  await axial.drag(onBlock(-21, 28));
  await labelsCurrent(page);
  await axial.show(1);
  for (const number of ["18", "8", "18"]) {
    await page.keyboard.press("u");
    await expect(axial.element.getByRole("slider")).toHaveValue(number);
  }
  await press(page, "Least sure slice");
  await expect(axial.element.getByRole("slider")).toHaveValue("8");
  await saved(page);
  expect((await site.brushes(analysis)).unsure).toHaveLength(3);
});

test("each step of the clean-up changes the mask as it says", async ({ page, openBlock }) => {
  await openBlock("LPI");
  const axial = await throughBoxes(page, "Clean-up");
  const count = async () => (await voxels(page)).length;
  const undo = () => page.getByRole("button", { name: "Undo" }).click();
  expect(await count()).toBe(large + small);

  await page.getByLabel("Fill holes").check();
  expect(await count()).toBe(large + small + 8);
  await undo();
  await page.getByRole("slider", { name: "Close" }).fill("4");
  expect(await count()).toBe(large + small + 8);
  await undo();
  await page.getByRole("slider", { name: "Open" }).fill("2");
  expect((await voxels(page)).every(inLarge)).toBe(true);
  await undo();
  await page.getByRole("slider", { name: "Min. island" }).fill("7");
  expect(await count()).toBe(large);
  await undo();

  await press(page, "Seeds");
  await axial.drag(onBlock(21, -23));
  expect(await count()).toBe(small);
  await axial.drag(onBlock(21, -23));
  expect(await count()).toBe(large + small);

  await press(page, "Region");
  await axial.drag(onBlock(-30, 38), onBlock(-16, 0));
  expect(await count()).toBe(large / 2);
  await axial.drag(onBlock(-16, 20), onBlock(0, 20));
  expect(await count(), "after a side was moved").toBe(large);
  await new SliceView(page, "coronal").drag([0.45, 0.02], [0.9, 0.25]);
  expect(await count(), "after the depth was limited").toBe(large / 2);
  await press(page, "Remove the region");

  await page.getByRole("slider", { name: "Pen width" }).fill("1");
  await press(page, "Paint");
  await axial.drag(onBlock(11, 1), onBlock(19, 1));
  const line = [11, 13, 15, 17, 19].map((x) => [x, 1, 11]);
  expect((await voxels(page)).filter(([, y]) => y === 1).sort()).toEqual(line);
  await press(page, "Erase");
  await axial.drag(onBlock(15, 1));
  expect((await voxels(page)).filter(([, y]) => y === 1).sort()).toEqual(line.toSpliced(2, 1));
});

test("seeds of another scan are applied only if the user says so", async ({
  page,
  site,
  openBlock,
  expectedErrors,
}) => {
  expectedErrors.push(/422.*classify/);
  const analysis = await openBlock();
  const path = `/analyses/${analysis.id}/brushes`;
  const stored = await site.api(path);
  const features = [{ ...brightBoxes, cleanup: { seeds: [[21, -23, 11]] } }];
  await site.api(path, {
    method: "PUT",
    headers: { "Content-Type": "application/json", "If-Match": stored.headers.get("ETag") ?? "" },
    body: JSON.stringify({ ...(await stored.json()), features, scan: "another" }),
  });
  await page.reload();
  await labelsCurrent(page);
  await page.getByRole("tab", { name: "Clean-up" }).click();
  const seeds = page.locator("button", { hasText: /^Seeds$/ });
  await expect(page.locator("[inert]", { has: seeds })).toHaveCount(1);
  const place = await seeds.boundingBox();
  await press(page, "Keep them here");
  await expect(page.locator("[inert]", { has: seeds })).toHaveCount(0);
  expect(await seeds.boundingBox()).toEqual(place);
  expect(await voxels(page)).toHaveLength(small);
  await page.keyboard.press("Control+z");
  await press(page, "Remove them");
  expect(await voxels(page)).toHaveLength(large + small);
});

test("a painted feature is learnt when it is saved as a preset", async ({ page, site, openBlock }) => {
  await openBlock("LPI", []);
  const axial = await throughBoxes(page, "Paint");
  await axial.drag(onBlock(-21, 28), onBlock(-21, 12), onBlock(-11, 12));
  await press(page, "Presets");
  await page.getByText("expect a draft to correct").waitFor();
  await page.getByLabel("Name of the preset").fill("Painted box");
  await press(page, "Save");
  await expect(page.locator(".toast.warning")).toContainText("learnt from one patient");
  await expect(page.getByRole("group", { name: "Painted box" })).toContainText("learnt from 1 patient");
  const { document } = await site.json<{ document: { features: object[] } }>("/presets/Painted%20box");
  expect(document.features).toMatchObject([{ learnt: { output: 1 } }]);

  const applying = page.getByText("Applying “Painted box”…");
  await page.route("**/analyses/*/presets/*", (route) => applying.waitFor().then(() => route.continue()));
  await press(page, "Replace");
  await page.getByText("Applied “Painted box”").waitFor();
  await expect(applying).toBeHidden();

  await press(page, "Presets");
  await press(page, "Delete preset");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect.poll(() => site.json("/presets")).toMatchObject({ presets: [] });
});

test("leaving waits for the mask to follow the last stroke", async ({ page, site, openBlock }) => {
  const analysis = await openBlock("RAS", []);
  const axial = await throughBoxes(page, "Paint");
  await page.route(/suggest$/, async (route) => {
    await new Promise((resume) => setTimeout(resume, 1000));
    await route.continue();
  });
  await axial.drag(onBlock(-21, 28), onBlock(-21, 12));
  await page.getByRole("link", { name: "Studies" }).click();
  await page.getByRole("searchbox").waitFor();
  expect((await site.brushes(analysis)).marks?.map(({ held }) => Boolean(held))).toEqual([true]);
});
