// Finds edges as Canny does: where the gradient of the smoothed image is greatest along its own direction.

/** Smoothing reaches about this far, in mm, so that noise makes no edges. */
const blur = 1.2;
/** The share of the pixels whose gradient is too weak to be an edge. */
const weak = 0.72;

/** The middle of a short line, and the way from there to one end, in pixels. */
export type Piece = [x: number, y: number, dx: number, dy: number];

/** One pass of 1, 2, 1. A pixel without a value stays so, and lends its neighbours nothing. */
function smooth(values: Float32Array, stride: number): Float32Array {
  const beside = (n: number, own: number) => (values[n] >= 0 ? values[n] : own);
  return values.map((own, n) => (beside(n - stride, own) + 2 * own + beside(n + stride, own)) / 4);
}

/** `grey` is never negative, and NaN where there is no value. `spacing` is a pixel's width and height in mm. */
export function edgePieces(grey: Float32Array, width: number, spacing: [number, number]): Piece[] {
  let image = grey;
  for (const [axis, stride] of [1, width].entries()) {
    const passes = Math.min(Math.round(2 * (blur / spacing[axis]) ** 2), 8);
    for (let pass = 0; pass < passes; pass++) image = smooth(image, stride);
  }
  const slope = (n: number) => [
    (image[n + 1] - image[n - 1]) / spacing[0],
    (image[n + width] - image[n - width]) / spacing[1],
  ];
  const inside = (n: number) => n % width > 0 && n % width < width - 1;
  const strength = image.map((_, n) => (inside(n) && Math.hypot(...slope(n))) || 0);
  const sorted = strength.filter((value) => value > 0).sort();
  const least = sorted[Math.floor(weak * sorted.length)];
  const pieces: Piece[] = [];
  for (const [n, here] of strength.entries()) {
    if (!(here >= least)) continue;
    const [gx, gy] = slope(n);
    // The gradient's direction in pixels, to the nearest neighbour.
    const [ux, uy] = [gx / spacing[0], gy / spacing[1]];
    const [sx, sy] = [ux, uy].map((u) => Math.round(u / Math.max(Math.abs(ux), Math.abs(uy))));
    const [before, after] = [strength[n - sx - sy * width], strength[n + sx + sy * width]];
    if (!(here > before && here >= after)) continue;
    // The top of the parabola through the three places the edge between pixels.
    const offset = (before - after) / (2 * (before - 2 * here + after));
    const [tx, ty] = [-gy / spacing[0], gx / spacing[1]];
    const half = 0.5 / Math.max(Math.abs(tx), Math.abs(ty));
    pieces.push([(n % width) + offset * sx, Math.floor(n / width) + offset * sy, half * tx, half * ty]);
  }
  return pieces;
}
