import { expect, test } from "vitest";
import type { Vec3 } from "../src/model/api/types";
import { formatPosition, Space } from "../src/views/slices/geometry";
import { distanceBetween, seeded } from "./support";

const size: Vec3 = [10, 20, 30];

/** A grid whose indices take these steps in RAS. */
function spaceOf(steps: number[][], origin = [0, 0, 0]): Space {
  return new Space({ size, affine: origin.map((offset, row) => [...steps.map((step) => step[row]), offset]) });
}

function turnedAboutS(degrees: number): Space {
  const [sin, cos] = [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];
  return spaceOf([
    [cos, sin, 0],
    [-sin, cos, 0],
    [0, 0, 3],
  ]);
}

/** All 48 orders in which voxels can be stored, such as "LPI": the way that each index rises. */
const orders = [..."RLAPSI"]
  .flatMap((i, _, all) => all.flatMap((j) => all.map((k) => i + j + k)))
  .filter((order) => [/[RL]/, /[AP]/, /[SI]/].every((pair) => pair.test(order)));

const toward = (letter: string) => [0, 1, 2].map((n) => Number("RAS"[n] === letter) - Number("LPI"[n] === letter));

test("every order of storage is shown in the radiological convention, and numbered alike", () => {
  expect(orders).toHaveLength(48);
  for (const order of orders) {
    const space = spaceOf([...order].map(toward));
    const shown = space.planes.map(({ name, right, down, normal }) => {
      const ways = [right, down, normal];
      // Each letter is checked against the order itself, since `letters` could be wrong in step with the planes.
      for (const way of ways) expect(order[way.axis] === space.letters(way), order).toBe(way.sign > 0);
      const first = "RAS".includes(order[normal.axis]) ? 0 : size[normal.axis] - 1;
      expect(space.sliceNumber(normal, first), order).toBe(1);
      return `${name} ${ways.map((way) => space.letters(way)).join("")}`;
    });
    expect(shown, order).toEqual(["axial LPS", "coronal LIA", "sagittal PIR"]);
  }
});

test("positions follow the affine, and a slice's corners lie half a voxel out", () => {
  const space = spaceOf(
    [
      [0, -2, 0],
      [0, 0, 3],
      [4, 0, 0],
    ],
    [100, 200, 300],
  );
  expect(space.spacing).toEqual([2, 3, 4]);
  expect(space.position([1, 2, 3])).toEqual([112, 198, 306]);
  expect([113.9, 114.1].map((x) => space.sliceOf([x, 0, 0], 2))).toEqual([3, 4]);
  expect(space.sliceCorners(space.planes[2], 3)).toEqual([
    [112, 201, 298.5],
    [112, 181, 298.5],
    [112, 181, 358.5],
    [112, 201, 358.5],
  ]);
});

test("coordinates undo positions on sheared and mirrored grids", () => {
  const random = seeded(1);
  const vector = (reach: number): Vec3 => [random(-reach, reach), random(-reach, reach), random(-reach, reach)];
  for (const order of orders) {
    const steps = [...order].map((letter) => toward(letter).map((part) => 2 * part + random(-0.5, 0.5)));
    const [space, voxel] = [spaceOf(steps, vector(100)), vector(50)];
    expect(distanceBetween(space.coordinates(space.position(voxel)), voxel)).toBeLessThan(1e-9);
  }
});

test("an oblique grid has a tilt and, past 15°, second letters", () => {
  const [slight, oblique] = [turnedAboutS(10), turnedAboutS(20)];
  expect(slight.letters(slight.planes[0].right)).toBe("L");
  expect(oblique.letters(oblique.planes[0].right)).toBe("LP");
  expect(
    distanceBetween(
      oblique.planes.map((plane) => oblique.tilt(plane)),
      [0, 20, 20],
    ),
  ).toBeLessThan(1e-5);
});

test("at 45° the three planes are still distinct", () => {
  expect(new Set(turnedAboutS(45).planes.map(({ normal }) => normal.axis)).size).toBe(3);
});

test("a position is written with the patient's sides", () => {
  expect(formatPosition([-12, 3.46, -40]).split("\u2002")).toEqual(["L 12.0", "A 3.5", "I 40.0"]);
});
