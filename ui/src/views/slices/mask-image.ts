// Draws labels pixel by pixel. Stroking the edges of a speckled mask as paths takes many times as long without a GPU.

import type { Cut } from "./cut";

export interface MaskStyle {
  /** Label n has `colors[n − 1]`, as red, green and blue, and stays clear if that is null. */
  colors: (number[] | null)[];
  /** The opacities of the inside and of the outline. */
  fill: number;
  outline: number;
  /** The outline's width in pixels. It lies inside its label. */
  line: number;
  /** Whether a dark edge around it sets it off from bright tissue. */
  shadow: boolean;
}

/** Takes voxel coordinates (u, v) to the pixel (a·u + c·v + e, d·v + f). */
type Placement = Pick<DOMMatrix, "a" | "c" | "d" | "e" | "f">;

/** A rectangle of a canvas. */
interface Patch {
  x: number;
  y: number;
  width: number;
  height: number;
}

const shadowOpacity = 0.4;

/** The pixels whose middles lie between two places. There is at least one, so that no small lesion is left out. */
function span(from: number, to: number): [number, number] {
  const [first, end] = [Math.round(Math.min(from, to)), Math.round(Math.max(from, to))];
  return end > first ? [first, end] : [Math.floor((from + to) / 2), Math.floor((from + to) / 2) + 1];
}

function labelPixels(part: Cut, { a, c, d, e, f }: Placement, patch: Patch, { colors }: MaskStyle): Uint8Array {
  const labels = new Uint8Array(patch.width * patch.height);
  const { values, width } = part;
  for (let row = 0; row < part.height; row++) {
    const [top, bottom] = span(d * (part.y + row - 0.5) + f, d * (part.y + row + 0.5) + f);
    for (let start = 0, end = 1; start < width; start = end++) {
      const label = values[row * width + start];
      while (end < width && values[row * width + end] === label) end++;
      if (label === 0 || !colors[label - 1]) continue;
      for (let y = Math.max(top, patch.y); y < Math.min(bottom, patch.y + patch.height); y++) {
        const shift = (c * (y + 0.5 - f)) / d + e - patch.x;
        const [left, right] = span(a * (part.x + start - 0.5) + shift, a * (part.x + end - 0.5) + shift);
        const offset = (y - patch.y) * patch.width;
        for (let x = Math.max(left, 0); x < Math.min(right, patch.width); x++) labels[offset + x] = label;
      }
    }
  }
  return labels;
}

/** The pixels of a cut on a canvas of the given size, as RGBA. Null if none lies on it. */
export function maskPixels(
  part: Cut,
  placement: Placement,
  canvas: { width: number; height: number },
  style: MaskStyle,
): (Patch & { pixels: Uint8ClampedArray<ArrayBuffer> }) | null {
  const { a, c, d, e, f } = placement;
  const { line, shadow } = style;
  const [us, vs] = [
    [part.x - 0.5, part.x + part.width - 0.5],
    [part.y - 0.5, part.y + part.height - 0.5],
  ];
  // The rim is never coloured, so it lies off the canvas or beyond the dark edge.
  const reach = (places: number[], length: number) => [
    Math.max(Math.floor(Math.min(...places)) - line, 0) - line,
    Math.min(Math.ceil(Math.max(...places)) + line, length) + line,
  ];
  const [xs, ys] = [us.flatMap((u) => vs.map((v) => a * u + c * v + e)), vs.map((v) => d * v + f)];
  const [[x, right], [y, bottom]] = [reach(xs, canvas.width), reach(ys, canvas.height)];
  const [width, height] = [right - x, bottom - y];
  if (width <= 2 * line || height <= 2 * line) return null;

  const labels = labelPixels(part, placement, { x, y, width, height }, style);
  const packed = (color: number[], opacity: number) =>
    new Uint32Array(Uint8ClampedArray.of(...color, 255 * opacity).buffer)[0];
  const palette = (opacity: number) =>
    Uint32Array.of(0, ...style.colors.map((rgb) => (rgb ? packed(rgb, opacity) : 0)));
  const [inside, edge] = [palette(style.fill), palette(1 - (1 - style.fill) * (1 - style.outline))];
  const dark = shadow ? packed([0, 0, 0], shadowOpacity) : 0;
  const pixels = new Uint32Array(width * height);
  const rowStep = line * width;
  for (let row = line; row < height - line; row++) {
    for (let n = row * width + line; n < (row + 1) * width - line; n++) {
      const here = labels[n];
      const west = labels[n - line];
      const east = labels[n + line];
      const north = labels[n - rowStep];
      const south = labels[n + rowStep];
      if (here === 0) pixels[n] = west | east | north | south ? dark : 0;
      // Between two features the edge is the later one's, which covers the earlier.
      else pixels[n] = west < here || east < here || north < here || south < here ? edge[here] : inside[here];
    }
  }
  return { x, y, width, height, pixels: new Uint8ClampedArray(pixels.buffer) };
}
