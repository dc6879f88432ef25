import type { Page } from "@playwright/test";
import type { Vec3 } from "../src/model/api/types";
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
  await page.locator('[data-finding="true"]').waitFor({ state: "detached" });
  return (await downloadMask(page)).positions(label);
}

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

test("strokes become brushes, more marks add a feature, and each mark is one step to undo", async ({
  page,
  site,
  openBlock,
}) => {
  const analysis = await openBlock("LPI", []);
  const axial = await throughBoxes(page, "Paint");
  await axial.drag(onBlock(-21, 28), onBlock(-21, 12), onBlock(-11, 12), onBlock(-11, 28));
  await expect(page.getByRole("button", { name: "Find brushes" })).toBeDisabled();
  await press(page, "Not this");
  await axial.drag(onBlock(-28, 36), onBlock(-28, 4), onBlock(-4, 4), onBlock(-4, 36));
  const found = await voxels(page);
  const hits = found.filter(inLarge).length;
  expect((2 * hits) / (found.length + large), "Dice with the large box").toBeGreaterThan(0.8);

  await saved(page);
  const document = await site.brushes(analysis);
  expect(document.features[0].brushes.length).toBeGreaterThan(0);
  expect(document.marks?.map(({ label, axis }) => [label, axis])).toEqual([
    [1, 2],
    [255, 2],
  ]);
  expect(document.scan).toBe((await site.json<{ scan: string }>(`/analyses/${analysis.id}/view`)).scan);

  await page.keyboard.press("Control+z");
  expect(await voxels(page)).toEqual([]);
  await page.keyboard.press("Control+Shift+z");
  expect(await voxels(page)).toEqual(found);

  await page.getByRole("button", { name: "New", exact: true }).click();
  await page.getByRole("tab", { name: "Paint" }).click();
  await page.getByRole("group", { name: "Mark as" }).getByRole("button", { name: "Feature 2" }).click();
  await axial.drag(onBlock(18, -22), onBlock(22, -26));
  const second = await voxels(page, 2);
  expect(second.filter(([x, y]) => x > 16 && y < -20).length).toBeGreaterThan(small / 4);
  expect(second.filter(inLarge)).toEqual([]);
});

test("one outline is enough, and its marks can be found again and removed", async ({ page, site, openBlock }) => {
  const analysis = await openBlock("RAS", []);
  const axial = await throughBoxes(page, "Paint");
  await press(page, "Outlines");
  await axial.drag(onBlock(-24, 32), onBlock(-24, 8), onBlock(-8, 8), onBlock(-8, 32));
  const found = await voxels(page);
  expect((2 * found.filter(inLarge).length) / (found.length + large)).toBeGreaterThan(0.8);

  await axial.show(3);
  expect(await axial.drawn("tool")).toBeNull();
  await press(page, "axial 18");
  expect(await axial.drawn("tool")).not.toBeNull();
  await press(page, "Remove the marks of axial 18");
  await saved(page);
  expect((await site.brushes(analysis)).marks).toBeUndefined();
  expect(await voxels(page)).toEqual(found);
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
  await expect(page.getByRole("button", { name: "Seeds", exact: true })).toBeHidden();
  await press(page, "Keep them here");
  expect(await voxels(page)).toHaveLength(small);
  await page.keyboard.press("Control+z");
  await press(page, "Remove them");
  expect(await voxels(page)).toHaveLength(large + small);
});
