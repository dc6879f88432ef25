import { canvasLayer, context2D, rgb } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { computed } from "../../lib/signal";
import type { Density } from "../../model/api/packets";
import { hueOf } from "../../model/flats";
import type { Layer, Plot } from "./state";
import { overhang } from "./viewport";

/** A density in one hue: clear where there are no points, and paling towards white at the peaks. */
function tint({ width, height, pixels }: Density, hue: string, gamma: number): HTMLCanvasElement {
  const ramp = new Uint8ClampedArray(4 * 256);
  for (let level = 1; level < 256; level++) {
    const brightness = (level / 255) ** (1 / gamma);
    const paleness = 0.85 * brightness ** 4;
    const color = rgb(hue).map((channel) => channel + (255 - channel) * paleness);
    ramp.set([...color, 255 * Math.min(1.35 * brightness, 1)], 4 * level);
  }
  const colors = new Uint32Array(ramp.buffer);
  const image = new ImageData(width, height);
  const out = new Uint32Array(image.data.buffer);
  for (let n = 0; n < out.length; n++) out[n] = colors[pixels[n]];
  const canvas = h("canvas", { width, height });
  context2D(canvas).putImageData(image, 0, 0);
  return canvas;
}

/** Whether a layer's continuation past its left (−1) or right (+1) end has room, with no other layer there. */
export function continuesPast(plot: Plot, { plane }: Layer, side: number): boolean {
  const x = plane.x[side < 0 ? 0 : 1] + (side * overhang) / 2;
  return plot.visible.every((other) => x < other.plane.x[0] || x > other.plane.x[1]);
}

/** The canvas of the indexed points. */
export function densityCanvas(plot: Plot): HTMLCanvasElement {
  const { viewport } = plot;
  const pictures = plot.layers.map((layer) =>
    computed(() => layer.density.value && tint(layer.density.value, hueOf(plot.view, layer.plane), plot.gamma.value)),
  );
  const canvas = canvasLayer((context) => {
    const [top, bottom] = viewport.rows;
    const [[originX, originY], [scaleX, scaleY]] = [viewport.toScreen([0, 0]), viewport.scale];
    context.globalCompositeOperation = "screen";
    context.imageSmoothingQuality = "medium";
    for (const layer of plot.visible) {
      const [picture, density] = [pictures[plot.layers.indexOf(layer)].value, layer.density.value];
      if (!picture || !density) continue;
      const { x, y } = density;
      // Side 0 is the plane itself. Past an end it goes on upside down, and is drawn faintly there.
      for (const side of [0, -1, 1].filter((side) => side === 0 || continuesPast(plot, layer, side))) {
        context.save();
        context.beginPath();
        context.rect(viewport.column(x[0] - overhang), top, (x[1] - x[0] + 2 * overhang) * scaleX, bottom - top);
        context.clip();
        context.globalAlpha = plot.weights[layer.plane.flat].value * (side === 0 ? 1 : 0.35);
        context.translate(originX + side * (x[1] - x[0]) * scaleX, originY);
        context.scale(scaleX, side === 0 ? -scaleY : scaleY);
        context.drawImage(picture, x[0], y[0], x[1] - x[0], y[1] - y[0]);
        context.restore();
      }
    }
  });
  canvas.classList.add("density");
  return canvas;
}
