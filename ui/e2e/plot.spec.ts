import type { FlatBrush } from "../src/model/api/types";
import { expect, test } from "./harness";
import { Bench, boxOf, centreOf, domeFeature, inkOf, lowerDome, near } from "./plotting";

test("the plot zooms, pans and follows its display settings", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), []);
  await bench.maximise();
  const ink = async () => {
    await bench.loaded();
    return inkOf(bench.plot.locator("canvas.density"));
  };

  await test.step("the wheel keeps its place, the right button pans, and 0 goes back", async () => {
    const home = await bench.pixels([0.5, 0.5], [1, 1]);
    await page.mouse.move(...home[0]);
    await page.mouse.wheel(0, -200);
    await expect.poll(async () => (await bench.pixels([1, 1]))[0][0]).toBeGreaterThan(home[1][0] + 50);
    await page.mouse.down({ button: "right" });
    await page.mouse.move(home[0][0] - 60, home[0][1] + 20);
    await page.mouse.up({ button: "right" });
    const [[x, y]] = await bench.pixels([0.5, 0.5]);
    expect(Math.hypot(x - (home[0][0] - 60), y - (home[0][1] + 20))).toBeLessThan(2);
    await page.keyboard.press("0");
    expect(await bench.pixels([0.5, 0.5], [1, 1])).toEqual(home);
  });

  await test.step("the scale reads slope −1 midway between the axes", async () => {
    const [x] = await centreOf(bench.plot.locator(".slopes").first().getByText("−1", { exact: true }));
    expect(Math.abs(x - (await bench.pixels([0.5, 0]))[0][0])).toBeLessThan(2);
  });

  await test.step("each setting changes the density its own way", async () => {
    const both = await ink();
    await page.getByRole("button", { name: "B–C", exact: true }).click();
    let last = await ink();
    expect(last).toBeLessThan(both);
    await page.getByRole("button", { name: "Display" }).click();
    const steps: [change: () => Promise<void>, sign: number][] = [
      [() => page.getByRole("slider", { name: "Gamma" }).fill("2"), 1],
      [() => page.getByRole("slider", { name: "1-flats" }).fill("0.6"), -1],
      [() => page.getByRole("button", { name: "Points", exact: true }).click(), -1],
      [() => page.getByRole("slider", { name: "Strength" }).fill("0.9"), -1],
    ];
    for (const [change, sign] of steps) {
      await change();
      const now = await ink();
      expect(Math.sign(now - last), String(change)).toBe(sign);
      last = now;
    }
    await page.keyboard.press("Escape");
    await bench.draw(...lowerDome);
    expect((await bench.brushes<FlatBrush>())[0].minStrength).toBe(0.9);
  });

  await test.step("the help sheet lists the keys", async () => {
    await page.keyboard.press("?");
    await expect(page.getByRole("dialog").getByText("Fit the plot")).toBeVisible();
  });
});

test("pointing links the plot, the slices and the scatterplots", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), []);

  await test.step("a place stands for a line, and its voxels are asked for", async () => {
    const asked = page.waitForRequest(/classify$/);
    await page.mouse.move(...(await bench.pixels([0.5, 0.52]))[0]);
    await expect(bench.plot.locator(".plot-card")).toContainText("B falls as A rises");
    const [spot] = (await asked).postDataJSON().features[0].brushes;
    expect(spot).toMatchObject({ on: "flat1", subspace: 0 });
    // The line runs through the middle of both fields.
    const [x, y] = await centreOf(bench.plot.locator(".inset .fitted-line"));
    const inset = await centreOf(bench.plot.locator(".inset svg"));
    const { x1, y1, x2, y2 } = await bench.plot.locator(".inset .fitted-line").evaluate((line: SVGLineElement) => ({
      ...{ x1: line.x1.baseVal.value, y1: line.y1.baseVal.value, x2: line.x2.baseVal.value, y2: line.y2.baseVal.value },
    }));
    expect((y2 - y1) / (x2 - x1)).toBeCloseTo(1, 1);
    expect(Math.hypot(x - inset[0], y - inset[1])).toBeLessThan(3);
    await expect(page.locator('[data-cell="0,1"] .fitted-line')).toHaveCount(1);
  });

  await test.step("a voxel of the lower dome marks its point in that pattern", async () => {
    const coronal = await boxOf(page.locator('.slice[data-plane="coronal"]'));
    await page.mouse.move(
      coronal.x + coronal.width / 2,
      coronal.y + coronal.height / 2 + 0.37 * Math.min(coronal.width, coronal.height),
    );
    const ring = await centreOf(bench.plot.locator('.probe-point[data-plane="flat1_0"]'));
    const [pattern] = await bench.pixels([0.5, 0.52]);
    expect(Math.hypot(ring[0] - pattern[0], ring[1] - pattern[1])).toBeLessThan(15);
    await expect(bench.plot.locator(".inset .fitted-line")).toHaveCount(2);
  });

  await test.step("a splitter moves", async () => {
    const { height } = await boxOf(bench.plot);
    const [x, y] = await centreOf(page.getByRole("separator", { name: "Resize rows" }));
    await page.mouse.move(x + 40, y);
    await page.mouse.down();
    await page.mouse.move(x + 40, y - 100);
    await page.mouse.up();
    expect(Math.abs((await boxOf(bench.plot)).height - height - 100)).toBeLessThan(2);
  });
});

test("axes are reordered and parameters edited, and brushes follow or retire", async ({ page, serve }) => {
  // With two cores at most, the slowest fit of the head leaves seconds to cancel it in.
  const server = await serve({ args: ["--demo"], env: { GOMAXPROCS: "2" } });
  const bench = await Bench.open(page, server, await server.sphere(), [domeFeature()]);
  await bench.maximise();
  const dome = await bench.millilitres();
  const titles = bench.plot.locator(".axis-title strong");

  await test.step("A–B moves one place to the right, and its brush with it", async () => {
    const [[left]] = await bench.pixels([0, 0]);
    const [x, y] = await centreOf(page.getByRole("button", { name: "Axis C" }));
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(left, y);
    await page.mouse.up();
    await expect(titles).toHaveText(["C", "A", "B"]);
    expect(await bench.brushes()).toMatchObject([
      { subspace: 1, polygon: near(lowerDome.map(([u, v]) => [u + 1, v])) },
    ]);
    expect(await bench.millilitres()).toBeCloseTo(dome, 0);
  });

  await test.step("without C the fit is another, and the brush is retired", async () => {
    await page.getByRole("button", { name: "Fields" }).click();
    await page.getByRole("checkbox", { name: "C", exact: true }).uncheck();
    await page.getByRole("slider", { name: "Box" }).fill("2");
    await page.getByRole("button", { name: "Recompute" }).click();
    await expect(titles).toHaveText(["A", "B"]);
    await expect(page.getByRole("list", { name: "Brushes" })).toContainText("Retired: drawn on the axes C, A, B");
    expect(await bench.millilitres()).toBe(0);
    expect((await server.sphere()).options).toMatchObject({ fields: ["A", "B"], radius: 2 });
  });

  await test.step("a slow fit shows its progress and is cancelled, and the earlier result stays", async () => {
    await page.goto("about:blank");
    const head = await Bench.open(page, server, await server.head(), []);
    await head.maximise();
    await page.getByRole("button", { name: "Fields" }).click();
    await page.getByRole("combobox", { name: "Fit" }).selectOption({ label: "Monte Carlo" });
    await page.getByRole("button", { name: "Recompute" }).click();
    const banner = page.getByRole("status").filter({ has: page.getByRole("progressbar") });
    await banner.getByRole("button", { name: "Cancel" }).click();
    await expect(page.getByRole("alert")).toContainText("This is still the earlier result");
    await head.draw([1, 0.1], [1, 0.4]);
    expect(await head.millilitres()).toBeGreaterThan(500);
    await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "1");
  });
});
