import type { Grid, Vec3 } from "../../model/api/types";
import type { Overlay } from "../../model/workbench";

/**
 * The RAS point whose three slices show the most of the visible features. Each feature weighs the same, so that a
 * lesion counts as much as the brain around it. Without any, there is no such point.
 */
export function throughFeatures({ segmentation, styles }: Overlay, { affine }: Grid): Vec3 | undefined {
  const { size, origin, labels, counts } = segmentation;
  const weights = [0, ...counts.map((count, n) => (count > 0 && !styles[n]?.hidden ? 1 / count : 0))];
  if (!weights.some(Boolean)) return undefined;
  const shares = size.map((length) => new Float64Array(length));
  for (let k = 0, n = 0; k < size[2]; k++) {
    for (let j = 0; j < size[1]; j++) {
      for (let i = 0; i < size[0]; i++) {
        const weight = weights[labels[n++]];
        shares[0][i] += weight;
        shares[1][j] += weight;
        shares[2][k] += weight;
      }
    }
  }
  const [i, j, k] = shares.map((share, axis) => origin[axis] + fullestSlice(share));
  return affine.map(([a, b, c, d]) => a * i + b * j + c * k + d) as Vec3;
}

/** Slices near the middle are preferred, or one that grazes a sheet at the rim, such as the scalp, would win. */
function fullestSlice(shares: Float64Array): number {
  const total = shares.reduce((sum, share) => sum + share);
  const meanOf = (value: (slice: number) => number) =>
    shares.reduce((sum, share, n) => sum + share * value(n), 0) / total;
  const middle = meanOf((slice) => slice);
  const variance = meanOf((slice) => (slice - middle) ** 2) + 1;
  const scores = shares.map((share, slice) => share * Math.exp(-((slice - middle) ** 2) / (2 * variance)));
  return scores.indexOf(Math.max(...scores));
}
