import type { FlatBrush, RangeBrush, ValuesBrush } from "../src/model/api/types";
import { dragOver, dragThrough, expect, test } from "./harness";
import { Bench, boxOf, centreOf, domeFeature, dragBy, lowerDome, near } from "./plotting";

test("a lasso is drawn, edited, moved, undone and deleted", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), []);
  await bench.maximise();
  const polygon = async () => (await bench.brushes<FlatBrush>())[0].polygon;
  await page.getByRole("button", { name: "B–C", exact: true }).click();

  await test.step("draw", async () => {
    await bench.draw(...lowerDome);
    expect(await bench.brushes()).toEqual([{ on: "flat1", subspace: 0, shape: "lasso", polygon: near(lowerDome) }]);
    expect(await bench.millilitres()).toBeGreaterThan(35);
    expect(await bench.millilitres()).toBeLessThan(60);
    await expect(page.getByRole("list", { name: "Brushes" })).toContainText("B falls as A rises");
  });

  await test.step("move, add and remove corners", async () => {
    await bench.draw([0.7, 0.7], [0.75, 0.8]);
    await bench.draw([0.4, 0.35], [0.5, 0.2]);
    const [a, b, , d] = lowerDome;
    expect(await polygon()).toEqual(near([a, [0.5, 0.2], b, [0.75, 0.8], d]));
    await bench.selected.locator(".corner").nth(1).click({ button: "right" });
    expect(await polygon()).toEqual(near([a, b, [0.75, 0.8], d]));
  });

  await test.step("each gesture is one step to undo", async () => {
    for (let step = 0; step < 3; step++) await page.keyboard.press("Control+z");
    expect(await polygon()).toEqual(near(lowerDome));
    await page.getByRole("button", { name: "Redo" }).click();
    expect((await polygon())[2]).toEqual(near([[0.75, 0.8]])[0]);
    await page.getByRole("button", { name: "Undo" }).click();
  });

  await test.step("Escape takes back a drag", async () => {
    const [start, end] = await bench.pixels([0.5, 0.5], [0.8, 0.9]);
    await page.mouse.move(...start);
    await page.mouse.down();
    await page.mouse.move(...end);
    await page.keyboard.press("Escape");
    await page.mouse.up();
    expect(await polygon()).toEqual(near(lowerDome));
  });

  await test.step("move off the pattern, and delete", async () => {
    await bench.draw([0.5, 0.5], [0.5, 0.7], [0.5, 0.9]);
    expect(await polygon()).toEqual(near(lowerDome.map(([x, y]) => [x, y + 0.4])));
    expect(await bench.millilitres()).toBe(0);
    await expect(page.locator(".sidebar-notices .notice")).toContainText("Feature 1");
    await page.keyboard.press("Delete");
    expect(await bench.brushes()).toEqual([]);
  });
});

test("a rectangle is resized, faded, given a subspace and carried across the seam", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), []);
  await bench.maximise();
  const brush = async () => (await bench.brushes<FlatBrush>())[0];
  await page.getByRole("button", { name: "B–C", exact: true }).click();
  await page.keyboard.press("r");

  await test.step("the upper dome, of slope +1, lies on both sides of the seam", async () => {
    await bench.draw([1.42, 0.25], [1.5, -0.25]);
    const oneSide = await bench.millilitres();
    const [to] = await bench.pixels([1.58, 0]);
    await dragThrough(page, await centreOf(bench.selected.locator('[data-handle="e"]')), to);
    const corners = near([
      [1.42, 0.25],
      [1.58, 0.25],
      [1.58, -0.25],
      [1.42, -0.25],
    ]);
    expect(await brush()).toEqual({ on: "flat1", subspace: 0, shape: "rectangle", polygon: corners });
    expect(await bench.millilitres()).toBeGreaterThan(oneSide + 5);
  });

  await test.step("past the seam that is shown, it comes in again at the other end", async () => {
    const seams = await Promise.all([0, 1].map((n) => bench.plot.locator(".seam").nth(n).getAttribute("x1")));
    const [left, right] = seams.map(Number);
    const [x, y] = await centreOf(bench.selected.locator('[data-handle="e"]'));
    const origin = (await boxOf(bench.plot.locator(".surface"))).x;
    await dragThrough(page, [x, y], [origin + right + 20, y]);
    const continued = await boxOf(bench.plot.locator(".continued"));
    expect(Math.abs(continued.x + continued.width - (origin + left + 20))).toBeLessThan(5);
    await page.keyboard.press("Control+z");
  });

  await test.step("fall-off has a movable centre and leaves the mask alone", async () => {
    const before = await bench.millilitres();
    await page.getByRole("slider", { name: "Fall-off" }).fill("0.8");
    await bench.draw([1.5, 0], [1.47, 0.15]);
    expect((await brush()).falloff).toEqual({ amount: 0.8, center: near([[1.47, 0.15]])[0] });
    expect(await bench.millilitres()).toBe(before);
  });

  await test.step("arrow keys nudge", async () => {
    const [[x]] = (await brush()).polygon;
    await page.keyboard.press("Shift+ArrowLeft");
    expect((await brush()).polygon[0][0]).toBeLessThan(x - 0.02);
  });

  await test.step("another subspace comes into view with its brush", async () => {
    await page.getByRole("combobox", { name: "Subspace" }).selectOption({ label: "A–B–C" });
    expect(await brush()).toMatchObject({ on: "flat2", subspace: 0 });
    await expect(page.getByRole("button", { name: "A–B–C", exact: true })).toHaveAttribute("aria-pressed", "true");
  });

  await test.step("the select tool picks and drops a brush", async () => {
    await page.getByRole("button", { name: "Select", exact: true }).click();
    await bench.click([0.5, 0.9]);
    await expect(bench.selected.locator(".body")).toHaveCount(0);
    await bench.click([1.53, 0.1]);
    await expect(bench.selected.locator(".body")).toHaveCount(1);
  });
});

test("ranges and scatterplot brushes add to a feature or narrow it", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  const dome = await bench.millilitres();
  const { axes } = await demo.json<{ axes: { min: number; max: number }[] }>(`/analyses/${bench.analysis.id}/view`);
  const heights = async () => {
    const { range } = (await bench.brushes<RangeBrush>())[1];
    return range.map((value) => (value - axes[0].min) / (axes[0].max - axes[0].min));
  };
  const list = page.getByRole("list", { name: "Brushes" });

  await test.step("Shift narrows, and the word between the brushes switches", async () => {
    await page.keyboard.down("Shift");
    await bench.draw([0, 0.5], [0, 0.8]);
    await page.keyboard.up("Shift");
    expect(await heights()).toEqual(near([[0.5, 0.8]])[0]);
    expect(await bench.millilitres()).toBeLessThan(0.6 * dome);
    await list.getByRole("button", { name: "and", exact: true }).click();
    expect(await bench.millilitres()).toBeGreaterThan(1.2 * dome);
    await expect(list.getByRole("button", { name: "or", exact: true })).toBeVisible();
  });

  await test.step("a range is moved, stretched to the open end, and typed", async () => {
    await bench.draw([0, 0.65], [0, 0.45]);
    expect(await heights()).toEqual(near([[0.3, 0.6]])[0]);
    await dragBy(bench.selected.locator('[data-handle="n"]'), 0, -300);
    await expect(list).toContainText("A is at least");
    await page.getByRole("spinbutton", { name: "Highest value" }).fill("1100");
    await page.getByRole("spinbutton", { name: "Lowest value" }).fill("950");
    await page.getByRole("button", { name: "Narrows (and)" }).click();
    expect((await bench.brushes<RangeBrush>())[1].range).toEqual([950, 1100]);
  });

  await test.step("an enlarged scatterplot is brushed", async () => {
    const before = await bench.millilitres();
    await page.getByRole("button", { name: "Restore parallel coordinates" }).click();
    await page.locator('[data-cell="0,2"]').dblclick();
    await expect(page.locator("[data-cell]")).toHaveCount(1);
    await list.getByRole("button", { name: /^A is/ }).click();
    await dragOver(page.locator(".cell"), [0.1, 0.1], [0.9, 0.1], [0.9, 0.5], [0.1, 0.5]);
    const [, range, values] = await bench.brushes<ValuesBrush>();
    expect(values).toMatchObject({ on: "values", fields: ["A", "C"], group: range.group });
    expect(range.group).toBeDefined();
    // The upper half of the cell was taken, and the middle of C is 1000.
    expect(Math.abs(values.polygon[2][1] - 1000)).toBeLessThan(25);
    expect(values.polygon[0][1]).toBeGreaterThan(1100);
    expect(await bench.millilitres()).toBeLessThan(before - 5);
  });
});
