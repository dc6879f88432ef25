import { canvasLayer, rgb, token } from "../../lib/canvas";
import { computed, type Readable } from "../../lib/signal";
import type { Sample } from "../../model/api/packets";
import type { Workbench } from "../../model/workbench";
import type { Cell } from "./cells";

/** The pixel of each sample in a cell, as x and y in turn. */
export function positionsIn(cell: Cell, { count, axes, values }: Sample): Float32Array {
  const pixels = new Float32Array(2 * count);
  for (let n = 0; n < count; n++) {
    pixels.set(cell.toScreen([values[n * axes + cell.pair[0]], values[n * axes + cell.pair[1]]]), 2 * n);
  }
  return pixels;
}

/** The samples in every cell, coloured by feature. They are blended by hand: a canvas is slow with so many shapes. */
export function drawPoints(
  context: CanvasRenderingContext2D,
  workbench: Workbench,
  cells: Cell[],
  positions: Float32Array[],
  { paper, text }: { paper: string; text: string },
  lit?: Uint8Array,
): void {
  const { count } = workbench.sample;
  const ratio = context.getTransform().a;
  const overlay = workbench.overlay.value;
  const labels = overlay?.segmentation.sampleLabels;
  const colors = [null, ...(overlay?.styles ?? []).map((style) => (style.hidden ? null : rgb(style.color)))];
  const [grey, highlight] = [rgb(text), rgb(token("--highlight"))];
  cells.forEach((cell, index) => {
    const image = new DotImage(cell, ratio, positions[index], paper);
    // The more samples share a pixel, the fainter each must be for the crowded parts to keep their shape.
    const alpha = Math.min(Math.max((0.16 * cell.width * cell.height) / count / image.dot ** 2, 0.14), 0.35);
    for (let n = 0; n < count; n++) if (!colors[labels?.[n] ?? 0]) image.draw(n, grey, alpha);
    for (let n = 0; n < count; n++) {
      const color = colors[labels?.[n] ?? 0];
      if (color) image.draw(n, color, Math.min(3 * alpha, 0.8));
    }
    for (let n = 0; lit && n < count; n++) if (lit[n]) image.draw(n, highlight, 1);
    context.putImageData(image.pixels, Math.round(cell.x * ratio), Math.round(cell.y * ratio));
  });
}

export function pointCanvas(workbench: Workbench, cells: Readable<Cell[]>): HTMLCanvasElement {
  const positions = computed(() => cells.value.map((cell) => positionsIn(cell, workbench.sample)));
  const inks = { paper: token("--page"), text: token("--text") };
  return canvasLayer((context) =>
    drawPoints(context, workbench, cells.value, positions.value, inks, workbench.highlight.value?.sampleLabels),
  );
}

/** The picture of one cell, in the display's pixels. */
class DotImage {
  readonly pixels: ImageData;
  /** The side of a dot in CSS pixels. */
  readonly dot: number;

  constructor(
    private readonly cell: Cell,
    private readonly ratio: number,
    private readonly positions: Float32Array,
    paper: string,
  ) {
    this.pixels = new ImageData(Math.ceil(cell.width * ratio), Math.ceil(cell.height * ratio));
    this.dot = cell.width > 220 ? 2 : 1;
    const background = new Uint32Array(Uint8Array.of(...rgb(paper), 255).buffer);
    new Uint32Array(this.pixels.data.buffer).fill(background[0]);
  }

  draw(sample: number, color: number[], alpha: number): void {
    const { data, width, height } = this.pixels;
    const side = Math.round(this.dot * this.ratio);
    const left = Math.round((this.positions[2 * sample] - this.cell.x) * this.ratio - side / 2);
    const top = Math.round((this.positions[2 * sample + 1] - this.cell.y) * this.ratio - side / 2);
    if (!(left >= 0 && top >= 0 && left + side <= width && top + side <= height)) return;
    for (let row = top; row < top + side; row++) {
      for (let at = 4 * (row * width + left); at < 4 * (row * width + left + side); at += 4) {
        data[at] += alpha * (color[0] - data[at]);
        data[at + 1] += alpha * (color[1] - data[at + 1]);
        data[at + 2] += alpha * (color[2] - data[at + 2]);
      }
    }
  }
}
