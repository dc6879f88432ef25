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
  const [i, j, k] = shares.map((share, axis) => origin[axis] + share.indexOf(Math.max(...share)));
  return affine.map(([a, b, c, d]) => a * i + b * j + c * k + d) as Vec3;
}
