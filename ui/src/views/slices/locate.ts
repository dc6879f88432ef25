import type { Segmentation } from "../../model/api/packets";
import type { Vec3 } from "../../model/api/types";
import { axes, vec3 } from "./geometry";

/** The voxel of a label whose three slices hold the most of it, or null if it has none. */
export function locate({ origin, size, labels }: Segmentation, label: number): Vec3 | null {
  const eachVoxel = (visit: (i: number, j: number, k: number) => void) => {
    for (let n = labels.indexOf(label); n >= 0; n = labels.indexOf(label, n + 1)) {
      const row = Math.floor(n / size[0]);
      visit(n % size[0], row % size[1], Math.floor(row / size[1]));
    }
  };
  const [alongI, alongJ, alongK] = axes.map((axis) => new Uint32Array(size[axis]));
  eachVoxel((i, j, k) => {
    alongI[i]++;
    alongJ[j]++;
    alongK[k]++;
  });
  let best = { voxel: [0, 0, 0], score: 0 };
  eachVoxel((i, j, k) => {
    const score = alongI[i] + alongJ[j] + alongK[k];
    if (score > best.score) best = { voxel: [i, j, k], score };
  });
  return best.score > 0 ? vec3((axis) => origin[axis] + best.voxel[axis]) : null;
}
