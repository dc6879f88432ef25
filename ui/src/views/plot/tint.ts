// Paints densities: each plane in its hue, and each feature in its colour over them.

import { canvasLayer, context2D, rgb } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { computed, sameJSON } from "../../lib/signal";
import type { Picture } from "../../model/api/plot";
import type { Print } from "../../model/figures";
import { hueOf } from "../../model/flats";
import { drawFeatureCurves } from "./curves";
import type { Densities, FeatureImage, PlaneImages } from "./densities";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

type Ground = Print["background"];

/** An image of a part of a lens. */
export interface Tinted {
  picture: Picture;
  canvas: HTMLCanvasElement;
}

/** How much of its hue and of its opacity a plane keeps while features are coloured over it. */
const beneathFeatures = { hue: 0.4, opacity: 0.75 };

/** A pixel for each level: clear at 0, and towards white at the peak, or on white paper towards black. */
function ramp(color: number[], gamma: number, glow: number, ground: Ground): Uint32Array {
  const pixels = new Uint8ClampedArray(4 * 256);
  const [peak, most] = ground === "white" ? [0, 0.7 * glow] : [255, glow];
  for (let level = 1; level < 256; level++) {
    const brightness = (level / 255) ** (1 / gamma);
    const ink = color.map((channel) => channel + (peak - channel) * most * brightness ** 4);
    pixels.set([...ink, 255 * Math.min(1.35 * brightness, 1)], 4 * level);
  }
  return new Uint32Array(pixels.buffer);
}

function canvasOf({ width, height }: Picture, pixelAt: (n: number) => number): HTMLCanvasElement {
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let n = 0; n < pixels.length; n++) pixels[n] = pixelAt(n);
  const canvas = h("canvas", { width, height });
  context2D(canvas).putImageData(image, 0, 0);
  return canvas;
}

/** `muted` greys the planes, so that their hues are not taken for features. */
export function tintPlanes(plot: Plot, { picture, levels }: PlaneImages, muted: boolean, ground: Ground): Tinted {
  const canvas = h("canvas", { width: picture.width, height: picture.height });
  const context = context2D(canvas);
  context.globalCompositeOperation = ground === "white" ? "multiply" : "screen";
  for (const { plane } of plot.visible) {
    const own = levels[picture.planes.findIndex(({ name }) => name === plane.name)];
    if (!own) continue;
    const kept = muted ? beneathFeatures : { hue: 1, opacity: 1 };
    const hue = rgb(hueOf(plot.view, plane)).map((channel) => 128 + (channel - 128) * kept.hue);
    // Magnified, the dense parts fill the view, and need the contrast.
    const colors = ramp(hue, plot.gamma.value / (plot.opened.value ? 3 : 1), 0.85, ground);
    context.globalAlpha = kept.opacity * (plot.opened.value ? 1 : plot.weights[plane.flat].value);
    context.drawImage(
      canvasOf(picture, (n) => colors[own[n]]),
      0,
      0,
    );
  }
  return { picture, canvas };
}

export function tintFeatures(plot: Plot, { picture, labels, levels, colors }: FeatureImage, ground: Ground): Tinted {
  const ramps = colors.map((color) =>
    color ? ramp(rgb(color), plot.gamma.value / (plot.opened.value ? 3.5 : 1.8), 0.35, ground) : null,
  );
  return { picture, canvas: canvasOf(picture, (n) => ramps[labels[n] - 1]?.[levels[n]] ?? 0) };
}

/** Until the image of a zoomed or panned view has come, the last one is stretched to its place. */
export function drawTinted(context: CanvasRenderingContext2D, viewport: Viewport, { picture, canvas }: Tinted): void {
  if (!sameJSON(picture.lens, viewport.framing.value.lens)) return;
  const [[left, low], [right, high]] = [0, 1].map((end) => viewport.pixelOf([picture.x[end], picture.y[end]]));
  const [top, bottom] = viewport.rows;
  context.save();
  context.beginPath();
  context.rect(0, top, viewport.size.value.width, bottom - top);
  context.clip();
  context.translate(left, low);
  context.scale(1, -1);
  context.drawImage(canvas, 0, 0, right - left, low - high);
  context.restore();
}

/** The canvas of the indexed points. */
export function densityCanvas(plot: Plot, densities: Densities): HTMLCanvasElement {
  const coloured = computed(() => densities.features.latest.value !== null);
  const images = [
    computed(() => {
      const latest = densities.planes.latest.value;
      return latest && tintPlanes(plot, latest, coloured.value, "black");
    }),
    computed(() => {
      const latest = densities.features.latest.value;
      return latest && tintFeatures(plot, latest, "black");
    }),
  ];
  const canvas = canvasLayer((context) => {
    const features = densities.features.latest.value;
    if (features) drawFeatureCurves(context, plot, plot.viewport, features);
    for (const { value } of images) if (value) drawTinted(context, plot.viewport, value);
  });
  canvas.classList.add("density");
  return canvas;
}
