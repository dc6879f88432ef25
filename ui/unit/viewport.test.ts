import { expect, test } from "vitest";
import type { Point } from "../src/lib/pointer";
import { contains, rectangle } from "../src/lib/polygon";
import { signal } from "../src/lib/signal";
import type { Lens } from "../src/model/api/plot";
import type { FlatBrush, Interval, Plane, View } from "../src/model/api/types";
import { cornersOf, outlineOf, polygonThrough } from "../src/views/brushing/bends";
import { toView, wholePlotLens } from "../src/views/plot/lens";
import { slopeTicks } from "../src/views/plot/slopes";
import { copiesOn } from "../src/views/plot/turns";
import { allOf, margin, Viewport } from "../src/views/plot/viewport";
import { distanceBetween, seeded } from "./support";

const planeWith = (y: Interval): Plane => {
  const x: Interval = [-0.5, 1.5];
  return { name: "flat1_0", flat: 1, subspace: 0, x, y: [-1.5, 1.5], extent: { x, y } };
};
const fitted = (y: Interval) => wholePlotLens({ axes: [{}, {}], planes: [planeWith(y)] } as View, [planeWith(y)]);
const through = (lens: Lens, width = 800, height = 400) => new Viewport(allOf(lens), signal({ width, height }));

/** Magnifies a slanted ridge on the stored seam, about a hundred times. */
const steps = (count: number) => Array.from({ length: count + 1 }, (_, n) => (2 * n) / count - 1);
const magnifying: Lens = {
  x: steps(128).map((t) => 1.5 + 0.01 * t + 0.99 * t ** 5),
  y: steps(32).map((s) => steps(64).map((t) => 0.02 * s * (1 - t * t) * t * t + 0.02 * (s + t) + 1.4 * t ** 7)),
};

test("the whole plot gives its points most of the height, and still shows all of each axis", () => {
  const random = seeded(5);
  for (let n = 0; n < 200; n++) {
    const low = random(-0.6, 0.8);
    const high = low + random(0.25, 0.9);
    const lens = fitted([low, high]);
    const up = (y: number) => toView(lens, [0, y])[1];
    expect(up(high) - up(low)).toBeGreaterThan(0.4);
    expect(Math.min(up(0), up(low))).toBeGreaterThan(0);
    expect(Math.max(up(1), up(high))).toBeLessThan(1);
    expect(lens.y[0]).toEqual(lens.y[0].toSorted((a, b) => a - b));
  }
  const up = (y: number) => toView(fitted([-0.04, 0.33]), [0, y])[1];
  expect(up(0.33) - up(-0.04)).toBeGreaterThan(0.65);
  expect(through(fitted([0, 1])).row(1.05)).toBeCloseTo(margin.top);
});

test("zooming keeps what is under the pointer in place, also at its limits", () => {
  const [viewport, random] = [through(magnifying), seeded(3)];
  for (let step = 0; step < 100; step++) {
    const pixel: Point = [random(0, 800), random(0, 400)];
    const place = viewport.fromScreen(pixel);
    viewport.zoom(pixel, [10 ** random(-2, 2), 10 ** random(-2, 2)]);
    expect(distanceBetween(viewport.toScreen(place), pixel)).toBeLessThan(1e-4);
  }
});

test("panning follows the hand, and keeps the middle of the view on the plot", () => {
  const viewport = through(fitted([0, 1]));
  const [x, y] = viewport.toScreen([1, 0.5]);
  viewport.pan([30, -20]);
  expect(distanceBetween(viewport.toScreen([1, 0.5]), [x + 30, y - 20])).toBeCloseTo(0);
  viewport.pan([1e6, 0]);
  expect(viewport.pixelOf([0, 0])[0]).toBeCloseTo(400);
});

test("a hidden pane, of no size, gives finite places", () => {
  expect(through(magnifying, 0, 0).fromScreen([0, 0]).every(Number.isFinite)).toBe(true);
});

test.each([magnifying, fitted([0, 0.3])])("a brush selects what was drawn around, and keeps its corners", (lens) => {
  const [viewport, random] = [through(lens), seeded(7)];
  const pixel = (): Point => [random(0, 800), random(40, 360)];
  for (let n = 0; n < 20; n++) {
    const drawn = n % 2 ? rectangle(pixel(), pixel()) : [pixel(), pixel(), pixel()];
    const polygon = polygonThrough(viewport, drawn);
    const outline = outlineOf(viewport, polygon);
    for (let probe = 0; probe < 200; probe++) {
      const [x, y] = pixel();
      const around = rectangle([x - 0.5, y - 0.5], [x + 0.5, y + 0.5]).map((corner) => contains(drawn, corner));
      if (new Set(around).size > 1) continue;
      expect(contains(polygon, viewport.fromScreen([x, y]))).toBe(around[0]);
      expect(contains(outline, [x, y])).toBe(around[0]);
    }
    const corners = cornersOf(viewport, polygon);
    expect(corners).toHaveLength(drawn.length);
    for (const [index, corner] of corners.entries()) expect(distanceBetween(corner, drawn[index])).toBeLessThan(0.7);
  }
});

test("a brush from the whole plot is outlined where it selects, however far its corners are", () => {
  const [viewport, random] = [through(magnifying), seeded(11)];
  const polygon: Point[] = [
    [0, -0.9],
    [3, 0.9],
    [1e6, -1e6],
  ];
  const outline = outlineOf(viewport, polygon);
  const pixels = Array.from({ length: 2000 }, (): Point => [random(0, 800), random(40, 360)]);
  const wrong = pixels.filter((pixel) => contains(outline, pixel) !== contains(polygon, viewport.fromScreen(pixel)));
  expect(wrong.length).toBeLessThan(3);
});

test("a brush shows wherever it selects on a turned plane", () => {
  const turnsOf = (left: number, right: number, subspace?: number) => {
    const brush: FlatBrush = { on: "flat1", subspace, polygon: rectangle([left, 0], [right, 1]) };
    return copiesOn(planeWith([0, 1]), [0, 2], brush);
  };
  expect(turnsOf(-0.4, -0.2, 0)).toEqual([{ turns: 1, within: [0, 2] }]);
  expect(turnsOf(-0.1, 0.1, 0).map(({ turns }) => turns)).toEqual([0, 1]);
  expect(turnsOf(1.4, 1.6)).toEqual([{ turns: 0, within: [0, 1.5] }]);
});

test("the scale of slopes is true, and dense where the lens magnifies", () => {
  const viewport = through(magnifying);
  const ticks = slopeTicks(viewport, planeWith([0, 1]), [0.5, 2.5], 44);
  for (const { value, pixel } of ticks) {
    const angle = ((viewport.fromScreen([pixel, 0])[0] - 1) * Math.PI) / 2;
    expect(Math.sin(Math.atan(value) - angle)).toBeCloseTo(0, 6);
  }
  expect(ticks.filter(({ value }) => Math.abs(value - 1) < 0.1).length).toBeGreaterThan(3);
});
