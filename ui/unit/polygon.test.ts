import { expect, test } from "vitest";
import type { Point } from "../src/lib/pointer";
import { boundsOf, centreOf, circle, contains, distanceToSegment, rectangle, simplify } from "../src/lib/polygon";
import { seeded } from "./support";

test("a rectangle may be drawn from any corner", () => {
  const polygon = rectangle([4, 1], [-2, 3]);
  expect(boundsOf(polygon)).toEqual({ left: -2, right: 4, top: 1, bottom: 3 });
  expect(centreOf(polygon)).toEqual([1, 2]);
  expect(contains(polygon, [0, 2])).toBe(true);
  expect(contains(polygon, [-3, 2])).toBe(false);
});

test("a star's middle is outside it, by the even-odd rule", () => {
  const star = [0, 1, 2, 3, 4].map((n): Point => [Math.cos(0.8 * Math.PI * n), Math.sin(0.8 * Math.PI * n)]);
  expect(contains(star, [0, 0])).toBe(false);
  expect(contains(star, [0.8, 0.01])).toBe(true);
});

test("a point level with a corner is counted once", () => {
  const inside = [2, 5.5, 8].map((x) => contains(circle([5, 0], 2), [x, 0]));
  expect(inside).toEqual([false, true, false]);
});

test("the distance to a segment is to its nearest point, also if it has no length", () => {
  expect(distanceToSegment([1, 2], [0, 0], [4, 0])).toBe(2);
  expect(distanceToSegment([7, 4], [0, 0], [4, 0])).toBe(5);
  expect(distanceToSegment([3, 4], [0, 0], [0, 0])).toBe(5);
});

test("a simplified lasso is shorter, keeps its ends and stays within the tolerance", () => {
  const random = seeded(2);
  for (let trial = 0; trial < 20; trial++) {
    const path = Array.from(
      { length: 200 },
      (_, n): Point => [50 * Math.cos(n / 32) + random(-0.5, 0.5), 30 * Math.sin(n / 32) + random(-0.5, 0.5)],
    );
    const kept = simplify(path, 1.5);
    const stray = (point: Point) => Math.min(...kept.slice(1).map((end, n) => distanceToSegment(point, kept[n], end)));
    expect(kept.length).toBeLessThan(40);
    expect([kept[0], kept.at(-1)]).toEqual([path[0], path.at(-1)]);
    expect(Math.max(...path.map(stray))).toBeLessThanOrEqual(1.5);
  }
});
