// The samples as angle-uniform curves: all of them in grey, and a few of each feature in its colour.

import { canvasLayer, rgb, token } from "../../lib/canvas";
import type { Point } from "../../lib/pointer";
import type { View } from "../../model/api/types";
import { curveWeights } from "../../model/flats";
import { clampedHeight } from "../../model/scale";
import type { FeatureImage } from "./densities";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

const greyCurves = 2500;
const curvesPerFeature = 12;
/** A curve's height stays below this. Rows are looked up at `heightSteps` even steps of it. */
const [highest, heightSteps] = [1.2, 1024];

/** The curve through these heights of the axes, in pixels. */
export function curveThrough(view: View, viewport: Viewport, heights: number[]): Point[] {
  const steps = 16;
  return Array.from({ length: steps * (heights.length - 1) + 1 }, (_, step) => {
    const x = step / steps;
    const left = Math.min(Math.floor(x), heights.length - 2);
    const weights = curveWeights(view, x - left);
    return viewport.toScreen([x, weights[0] * heights[left] + weights[1] * heights[left + 1]]);
  });
}

/**
 * Counts the curves through each pixel, a column at a time. That is many times faster than stroking them, and
 * the counts can be shown on a logarithmic scale, where thousands of faint strokes would saturate.
 */
export function drawCurves(context: CanvasRenderingContext2D, plot: Plot, viewport: Viewport, color: string): void {
  if (plot.opened.value) return;
  const { view, workbench } = plot;
  const { sample } = workbench;
  const count = Math.min(sample.count, greyCurves);
  const heights = view.axes.map((axis, a) =>
    Float32Array.from({ length: count }, (_, n) => clampedHeight(axis, sample.values[n * sample.axes + a])),
  );
  const size = viewport.size.value;
  const { width, height } = context.canvas;
  const ratio = width / size.width;
  const [top, bottom] = viewport.rows.map((row) => Math.round(row * ratio));
  const rows = Float32Array.from(
    { length: heightSteps + 1 },
    (_, n) => viewport.row((n * highest) / heightSteps) * ratio,
  );
  const image = new ImageData(width, height);
  const [red, green, blue] = rgb(color);
  const counts = new Float32Array(height + 1);
  // A pixel is as bright as it gets when it holds this many curves.
  const full = (8 * count) / ((viewport.row(0) - viewport.row(1)) * ratio) + 2;
  const opacity = (170 * plot.weights[0].value) / Math.log1p(full);
  for (let column = 0; column < width; column++) {
    const x = viewport.fromScreen([(column + 0.5) / ratio, 0])[0];
    if (x < 0 || x >= view.axes.length - 1) continue;
    const [left, right] = [heights[Math.floor(x)], heights[Math.floor(x) + 1]];
    const [leftWeight, rightWeight] = curveWeights(view, x % 1).map((weight) => (weight * heightSteps) / highest);
    counts.fill(0);
    for (let n = 0; n < count; n++) {
      const position = Math.max(leftWeight * left[n] + rightWeight * right[n], 0);
      const step = Math.floor(position);
      const row = rows[step] + (position - step) * (rows[step + 1] - rows[step]) - 0.5;
      if (!(row >= 0 && row < height)) continue;
      const above = Math.floor(row);
      counts[above] += 1 - (row - above);
      counts[above + 1] += row - above;
    }
    for (let row = top; row < bottom; row++) {
      if (counts[row] === 0) continue;
      const at = 4 * (row * width + column);
      image.data[at] = red;
      image.data[at + 1] = green;
      image.data[at + 2] = blue;
      image.data[at + 3] = opacity * Math.log1p(counts[row]);
    }
  }
  context.putImageData(image, 0, 0);
}

export function drawFeatureCurves(
  context: CanvasRenderingContext2D,
  plot: Plot,
  viewport: Viewport,
  image: FeatureImage,
): void {
  if (plot.opened.value) return;
  const {
    view,
    workbench: { sample },
  } = plot;
  const [top, bottom] = viewport.rows;
  context.save();
  context.beginPath();
  context.rect(0, top, viewport.size.value.width, bottom - top);
  context.clip();
  context.globalAlpha = 0.45 * plot.weights[0].value;
  const drawn = image.colors.map(() => 0);
  image.sampleLabels.forEach((label, n) => {
    const color = image.colors[label - 1];
    if (!color || drawn[label - 1]++ >= curvesPerFeature) return;
    const heights = view.axes.map((axis, a) => clampedHeight(axis, sample.values[n * sample.axes + a]));
    context.strokeStyle = color;
    context.beginPath();
    for (const point of curveThrough(view, viewport, heights)) context.lineTo(...point);
    context.stroke();
  });
  context.restore();
}

export function curveCanvas(plot: Plot): HTMLCanvasElement {
  const canvas = canvasLayer((context) => drawCurves(context, plot, plot.viewport, token("--text-muted")));
  canvas.classList.add("curves");
  return canvas;
}
