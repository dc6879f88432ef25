// The line in which the head's midline cuts a slice.

import { drawnMidline } from "../../model/midline";
import type { Viewport } from "./viewport";

/** The sine of the least angle at which a slice crosses the midline. In one that runs along it, the line would mislead. */
const leastCrossing = 0.5;

export function drawMidline(context: CanvasRenderingContext2D, slice: Viewport): boolean {
  const midline = drawnMidline.value;
  if (!midline) return false;
  const distance = (x: number, y: number) =>
    slice.space
      .position(slice.unproject([x, y]))
      .reduce((sum, mm, n) => sum + (mm - midline.point[n]) * midline.normal[n], 0);
  const corner = distance(0, 0);
  const [gx, gy] = [distance(1, 0) - corner, distance(0, 1) - corner];
  const perPixel = Math.hypot(gx, gy);
  if (perPixel * slice.scale.value < leastCrossing) return false;
  const [x, y] = [gx, gy].map((g) => (-corner * g) / perPixel ** 2);
  const reach = Math.hypot(slice.size.value.width, slice.size.value.height) / perPixel;
  context.save();
  context.strokeStyle = "#ff9d2e";
  context.lineWidth = 1.5;
  context.beginPath();
  context.moveTo(x - reach * gy, y + reach * gx);
  context.lineTo(x + reach * gy, y - reach * gx);
  context.stroke();
  context.restore();
  return true;
}
