// How marks look. They are thin and clear, so that the mask and the anatomy show through. A feature's mark has its
// colour. "Not this" is hatched in black and white, which no feature can be.

import { context2D } from "../../lib/canvas";
import { h } from "../../lib/dom";
import type { Stroke } from "../../model/api/types";
import type { Run } from "../../model/voxels";
import { drawStroke, strokeClearly, traceStroke } from "../slices/pen";
import type { Slice } from "../slices/slice";

type Context = CanvasRenderingContext2D;

/** A feature's colour, or null for "Not this". */
export type Tint = string | null;

const hatchTile = h("canvas", { width: 6, height: 6 });
for (const [shift, color] of ["#fffc", "#0009"].entries()) {
  const context = context2D(hatchTile);
  context.fillStyle = color;
  for (let y = 0; y < 6; y++) context.fillRect((11 - y + shift) % 6, y, 1, 1);
}

function wash(context: Context, tint: Tint): string | CanvasPattern {
  return tint ? `${tint}38` : (context.createPattern(hatchTile, "repeat") ?? "#fff4");
}

export function drawMark(context: Context, slice: Slice, mark: Stroke, tint: Tint): void {
  drawStroke(context, slice, mark, null);
  if (mark.erase) return;
  context.save();
  const width = traceStroke(context, slice, mark);
  // Of an outline only the border is drawn: the inside is what the user wants to see.
  context.lineWidth = mark.closed ? 6 : Math.max(width, 4);
  context.strokeStyle = wash(context, tint);
  if (!tint || !mark.closed) context.stroke();
  if (tint) strokeClearly(context, tint, mark.points.length === 1 ? 4 : 1.5);
  context.restore();
}

/** Draws a mark that came from a label volume. */
export function drawRuns(context: Context, slice: Slice, runs: Run[], tint: Tint): void {
  const { right, down, normal } = slice.plane;
  const index = slice.index.value;
  const voxels = new Path2D();
  for (const { start, length } of runs) {
    const extent = (axis: number) => (axis === 0 ? length : 1);
    if (index < start[normal.axis] || index >= start[normal.axis] + extent(normal.axis)) continue;
    voxels.rect(start[right.axis] - 0.5, start[down.axis] - 0.5, extent(right.axis), extent(down.axis));
  }
  const onScreen = new Path2D();
  onScreen.addPath(voxels, slice.transform.value);
  context.save();
  context.globalCompositeOperation = "destination-out";
  context.fillStyle = "#000";
  context.fill(onScreen);
  context.globalCompositeOperation = "source-over";
  context.fillStyle = tint ? `${tint}70` : wash(context, null);
  context.fill(onScreen);
  context.restore();
}

/** A ring of the pen's width, in CSS pixels. For "Not this" it is white and struck through. */
export function drawNib(context: Context, slice: Slice, width: number, tint: Tint): void {
  if (!slice.pointer.value) return;
  const [x, y] = slice.pointer.value;
  const radius = Math.max(width / 2, 2);
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  if (!tint) {
    // It reaches past a small ring, which the pointer would hide.
    const arm = Math.max(radius * Math.SQRT1_2, 9);
    context.moveTo(x - arm, y + arm);
    context.lineTo(x + arm, y - arm);
  }
  strokeClearly(context, tint ?? "#ffffff");
}
