import { expect, test } from "vitest";
import type { FieldVolume } from "../src/model/api/packets";
import { type Cut, cropped, sameCut } from "../src/views/slices/cut";
import { firstWindow } from "../src/views/slices/first-window";
import { type MaskStyle, maskPixels } from "../src/views/slices/mask-image";
import { seeded } from "./support";

/** A ball whose values depend on the distance from its middle, as a share of its radius. */
function ball(valueAt: (distance: number) => number): FieldVolume {
  const side = 48;
  const data = new Uint16Array(side ** 3).map((_, n) => {
    const voxel = [n % side, Math.floor(n / side) % side, Math.floor(n / side / side)];
    const distance = Math.hypot(...voxel.map((index) => (2 * index + 1) / side - 1));
    return distance < 1 ? 1 + valueAt(distance) : 0;
  });
  return { origin: [0, 0, 0], size: [side, side, side], data, min: 0, max: 65534, window: [0, 4000] };
}

test("the first window leaves out the scalp, and keeps the usual tissue at mid grey", () => {
  const random = seeded(1);
  const [low, high] = firstWindow(
    ball((distance) => (distance > 0.9 ? 3500 : distance < 0.3 ? 300 : random(900, 1100))),
  );
  expect(low).toBe(300);
  expect((1000 - low) / (high - low)).toBeCloseTo(0.46, 1);
});

test("a bright lesion stays within the first window, and an even core leaves it to the server", () => {
  expect(firstWindow(ball((distance) => (distance < 0.2 ? 3000 : 100 + 900 * distance ** 3)))).toEqual([0, 3000]);
  expect(firstWindow(ball((distance) => (distance < 0.9 ? 5 : 3000)))).toEqual([0, 4000]);
});

const style: MaskStyle = { colors: [[255, 0, 0], null, [0, 0, 255]], fill: 0.4, outline: 1, line: 1, shadow: false };

test("each pixel has the label of the voxel under it, on mirrored and sheared slices", () => {
  const random = seeded(2);
  for (let round = 0; round < 20; round++) {
    const part: Cut = { x: 3, y: 2, width: 7, height: 6, values: new Uint16Array(42).map(() => random(0, 4)) };
    const scale = () => Math.sign(random(-1, 1)) * random(2, 6);
    const [a, c, d] = [scale(), random(-1, 1), scale()];
    const [e, f] = [15 - 6 * a - 4 * c, 12 - 4 * d];
    const patch = maskPixels(part, { a, c, d, e, f }, { width: 30, height: 25 }, style);
    if (!patch) throw new Error("The cut lies on the canvas.");
    const [got, wanted]: number[][] = [[], []];
    for (let n = 0; n < 30 * 25; n++) {
      const [x, y] = [n % 30, Math.floor(n / 30)];
      const v = (y + 0.5 - f) / d;
      const [column, row] = [Math.round((x + 0.5 - e - c * v) / a) - part.x, Math.round(v) - part.y];
      const label = column >= 0 && column < 7 ? (part.values[7 * row + column] ?? 0) : 0;
      wanted.push(label === 2 ? 0 : label);
      const at = x >= patch.x && x < patch.x + patch.width ? 4 * ((y - patch.y) * patch.width + x - patch.x) : -4;
      got.push(patch.pixels[at] ? 1 : patch.pixels[at + 2] ? 3 : 0);
    }
    expect(got).toEqual(wanted);
  }
});

test("a voxel smaller than a pixel is still drawn", () => {
  for (let x = 0; x < 10; x++) {
    const part: Cut = { x, y: x, width: 1, height: 1, values: Uint16Array.of(1) };
    const patch = maskPixels(part, { a: 0.3, c: 0, d: 0.3, e: 2, f: 2 }, { width: 9, height: 9 }, style);
    expect(patch?.pixels.filter(Boolean)).toEqual(Uint8ClampedArray.of(255, 255));
  }
});

test("the same labels in another box give the same cut, so that nothing is drawn again", () => {
  const wide = cropped({ x: 1, y: 1, width: 3, height: 2, values: Uint16Array.of(0, 0, 0, 0, 1, 2) });
  expect(sameCut(wide, { x: 2, y: 2, width: 2, height: 1, values: Uint16Array.of(1, 2) })).toBe(true);
  expect(sameCut(wide, { x: 2, y: 2, width: 2, height: 1, values: Uint16Array.of(1, 1) })).toBe(false);
  expect(sameCut(wide, { x: 1, y: 2, width: 2, height: 1, values: Uint16Array.of(1, 2) })).toBe(false);
});
