import type { FlatBrush } from "../src/model/api/types";
import { dragThrough, expect, test } from "./harness";
import { Bench, boxOf, centreOf, domeFeature, dragBy, inkOf, type Point } from "./plotting";

test("a subspace is magnified, brushed across its stored seam, and coloured by its features", async ({
  page,
  demo,
}) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  const dome = await bench.millilitres();
  const outline = bench.selected.locator(".body").first();

  await test.step("the old brush keeps its voxels, and its histogram lies on the axes", async () => {
    await expect(bench.plot.locator(".histogram.all")).toHaveCount(3);
    await expect(bench.plot.locator(".histogram.own")).toHaveCount(3);
    await page.getByRole("button", { name: "A–B", exact: true }).dblclick();
    await expect(bench.plot.locator(".subspace-title")).toContainText("A–B");
    await bench.loaded();
    await expect(bench.plot.locator(".brush .body")).toHaveCount(1);
    expect(await bench.millilitres()).toBe(dome);
  });

  await test.step("the upper dome, of slope +1, is whole, and one rectangle takes it", async () => {
    await page.keyboard.press("n");
    await page.keyboard.press("Escape");
    await page.getByRole("button", { name: "Rectangle" }).click();
    const [x] = await centreOf(bench.plot.locator(".slopes").getByText("+1", { exact: true }));
    const { y, height } = await boxOf(bench.plot.locator(".surface"));
    const corners: Point[] = [
      [x - 100, y + 50],
      [x + 100, y + height - 50],
    ];
    await dragThrough(page, ...corners);
    expect(await bench.millilitres(1)).toBeGreaterThan(15);
    const [{ polygon }] = await bench.brushes<FlatBrush>(1);
    const past = polygon.map(([u]) => u < -0.5 || u > 1.5);
    expect(new Set(past).size).toBe(2);
    expect(await centreOf(outline)).toEqual([expect.closeTo(x, -0.5), expect.closeTo(y + height / 2, -0.5)]);
  });

  await test.step("the server colours that feature's points inside the outline alone", async () => {
    await bench.plot.locator('.surface[data-coloured="true"]').waitFor();
    await bench.loaded();
    const box = await boxOf(outline);
    const [inside, outside] = await bench.plot.locator("canvas.density").evaluate((canvas: HTMLCanvasElement, box) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      const counts = [0, 0];
      const { left, top } = canvas.getBoundingClientRect();
      for (let n = 0; n < pixels.length / 4; n++) {
        const [red, green, blue, alpha] = [0, 1, 2, 3].map((channel) => pixels[4 * n + channel]);
        const [x, y] = [left + (n % canvas.width) - box.x, top + n / canvas.width - box.y];
        // The second feature is pink. A kernel reaches 9 pixels.
        if (alpha > 60 && red > blue + 30 && blue > green + 20) {
          counts[x > -10 && x < box.width + 10 && y > -10 && y < box.height + 10 ? 0 : 1]++;
        }
      }
      return counts;
    }, box);
    expect(inside).toBeGreaterThan(2000);
    expect(outside).toBe(0);
  });

  await test.step("moved away and back it has the same voxels, and a handle narrows it", async () => {
    const before = await bench.millilitres(1);
    await dragBy(outline, -80, 0);
    expect(await bench.millilitres(1)).not.toBe(before);
    await dragBy(outline, 80, 0);
    expect(await bench.millilitres(1)).toBeCloseTo(before, 0);
    await dragBy(bench.selected.locator('[data-handle="e"]'), -100, 0);
    expect(await bench.millilitres(1)).toBeLessThan(0.8 * before);
  });

  await test.step("the colours can be changed and put out, and the whole plot comes back", async () => {
    const ink = async (choice: string) => {
      await page.getByRole("group", { name: "Features" }).getByRole("button", { name: choice }).click();
      await bench.plot.locator('.surface[data-coloured="true"]').waitFor();
      await bench.loaded();
      return inkOf(bench.plot.locator("canvas.density"));
    };
    await page.getByRole("button", { name: "Display" }).click();
    expect(new Set([await ink("Own"), await ink("Against the rest"), await ink("Off")]).size).toBe(3);
    await page.keyboard.press("Escape");
    await page.getByRole("button", { name: "Whole plot" }).click();
    await expect(bench.plot.locator(".axis-strip")).toHaveCount(3);
    expect(await bench.millilitres()).toBe(dome);
  });
});
