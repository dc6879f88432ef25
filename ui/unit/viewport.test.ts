import { expect, test } from "vitest";
import type { Point } from "../src/lib/pointer";
import { signal } from "../src/lib/signal";
import { margin, overhang, Viewport } from "../src/views/plot/viewport";
import { distanceBetween, seeded } from "./support";

const threeAxes = (width = 800, height = 400) => new Viewport({ axes: [{}, {}, {}] }, signal({ width, height }));

test("a fitted plot fills the width and the rows between the margins, with y upwards", () => {
  const viewport = threeAxes();
  viewport.fit([0, 1]);
  expect(distanceBetween(viewport.toScreen([-0.5 - overhang, 1]), [0, margin.top])).toBeCloseTo(0);
  expect(distanceBetween(viewport.toScreen([2.5 + overhang, 0]), [800, 400 - margin.bottom])).toBeCloseTo(0);
});

test("zooming keeps what is under the pointer in place, also at its limits", () => {
  const [viewport, random] = [threeAxes(), seeded(3)];
  for (let step = 0; step < 100; step++) {
    const pixel: Point = [random(0, 800), random(0, 400)];
    const place = viewport.fromScreen(pixel);
    viewport.zoom(pixel, [10 ** random(-2, 2), 10 ** random(-2, 2)]);
    expect(distanceBetween(viewport.toScreen(place), pixel)).toBeLessThan(1e-6);
  }
});

test("zooming magnifies each direction by its factor, up to a limit", () => {
  const viewport = threeAxes();
  const [x, y] = viewport.scale;
  viewport.zoom([100, 100], [2, 3]);
  expect(distanceBetween(viewport.scale, [2 * x, 3 * y])).toBeCloseTo(0);
  viewport.zoom([100, 100], [1e9, 1]);
  expect(800 / viewport.scale[0]).toBeCloseTo(0.03);
});

test("panning follows the hand, and keeps the middle of the view on the plot", () => {
  const viewport = threeAxes();
  const [x, y] = viewport.toScreen([1, 0.5]);
  viewport.pan([30, -20]);
  expect(distanceBetween(viewport.toScreen([1, 0.5]), [x + 30, y - 20])).toBeCloseTo(0);
  viewport.pan([1e6, 0]);
  expect(viewport.column(-0.5 - overhang)).toBeCloseTo(400);
});

test("a hidden pane, of no size, gives finite places", () => {
  expect(threeAxes(0, 0).fromScreen([0, 0]).every(Number.isFinite)).toBe(true);
});
