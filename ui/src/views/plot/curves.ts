// The samples as angle-uniform curves: all of them in grey, and a few of each feature in its colour.

import { canvasLayer, rgb, token } from "../../lib/canvas";
import type { Point } from "../../lib/pointer";
import { curveWeights } from "../../model/flats";
import { clampedHeight } from "../../model/scale";
import type { Plot } from "./state";

const greyCurves = 2500;
const curvesPerFeature = 24;

/** Gives the heights, on each axis, of sample n. */
function sampleHeights({ workbench: { sample }, view }: Plot): (n: number) => number[] {
  return (n) => view.axes.map((axis, a) => clampedHeight(axis, sample.values[n * sample.axes + a]));
}

/** The curve through these heights of the axes, in pixels. */
export function curveThrough({ view, viewport }: Plot, heights: number[]): Point[] {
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
export function greyCurveCanvas(plot: Plot): HTMLCanvasElement {
  const { view, viewport } = plot;
  const count = Math.min(plot.workbench.sample.count, greyCurves);
  const samples = Array.from({ length: count }, (_, n) => sampleHeights(plot)(n));
  const heights = view.axes.map((_, axis) => Float32Array.from(samples, (sample) => sample[axis]));
  const canvas = canvasLayer((context, size) => {
    const { width, height } = context.canvas;
    const ratio = width / size.width;
    const [top, bottom] = viewport.rows.map((row) => Math.round(row * ratio));
    const [zero, scale] = [viewport.row(0) * ratio, viewport.scale[1] * ratio];
    const image = new ImageData(width, height);
    const [red, green, blue] = rgb(token("--text-muted"));
    const counts = new Float32Array(height + 1);
    // A pixel is as bright as it gets when it holds this many curves.
    const full = (8 * count) / scale + 2;
    for (let column = 0; column < width; column++) {
      const x = viewport.fromScreen([(column + 0.5) / ratio, 0])[0];
      if (x < 0 || x >= view.axes.length - 1) continue;
      const [left, right] = [heights[Math.floor(x)], heights[Math.floor(x) + 1]];
      const [leftWeight, rightWeight] = curveWeights(view, x % 1);
      counts.fill(0);
      for (let n = 0; n < count; n++) {
        const row = zero - scale * (leftWeight * left[n] + rightWeight * right[n]) - 0.5;
        if (row < 0 || row >= height) continue;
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
        image.data[at + 3] = (170 * Math.log1p(counts[row])) / Math.log1p(full);
      }
    }
    context.putImageData(image, 0, 0);
  });
  canvas.classList.add("curves");
  return canvas;
}

export function featureCurveCanvas(plot: Plot): HTMLCanvasElement {
  const heightsOf = sampleHeights(plot);
  return canvasLayer((context, { width }) => {
    const overlay = plot.workbench.overlay.value;
    if (!overlay) return;
    const [top, bottom] = plot.viewport.rows;
    context.rect(0, top, width, bottom - top);
    context.clip();
    context.globalAlpha = 0.45;
    const drawn = overlay.styles.map(() => 0);
    overlay.segmentation.sampleLabels.forEach((label, n) => {
      const style = overlay.styles[label - 1];
      if (!style || style.hidden || drawn[label - 1]++ >= curvesPerFeature) return;
      context.strokeStyle = style.color;
      context.beginPath();
      for (const point of curveThrough(plot, heightsOf(n))) context.lineTo(...point);
      context.stroke();
    });
  });
}
