// How a view offers itself as a figure for print. The figure dialog and the report ask for them.

import { context2D } from "../lib/canvas";
import { h } from "../lib/dom";
import { onCleanup, signal } from "../lib/signal";

/** How a figure will be printed. Its height is the view's to choose. */
export interface Print {
  /** In millimetres. */
  width: number;
  dpi: number;
  background: "white" | "black";
  /** Width over height, where the place for the figure is given. A view that cannot follow it is scaled to fit. */
  aspect?: number;
  /** In RAS millimetres: where slices pass through, instead of the crosshair. */
  through?: [number, number, number];
}

/**
 * A view as it is now, without its controls, the pointer's traces or anything that names the patient. It draws even
 * while its pane is hidden. The dialog adds the notice of research use below, and writes the size into the file.
 */
export interface FigureSource {
  name: "Volume" | "Slices" | "Parallel coordinates" | "Scatterplots";
  /** An opaque canvas that is `pixelsAcross(print)` wide. `figureCanvas` makes one. */
  draw(print: Print): Promise<HTMLCanvasElement>;
  /** The same with a `viewBox` in points from 0 0. It stands alone: no classes, no CSS variables, images as data URLs. */
  svg?(print: Print): Promise<SVGSVGElement>;
}

export class Figures {
  readonly sources = signal<FigureSource[]>([]);
  /** The view that the figure dialog is open on. */
  readonly opened = signal<FigureSource["name"] | null>(null);

  /** Offers a view until the enclosing scope ends. */
  register(source: FigureSource): void {
    this.sources.value = [...this.sources.peek(), source];
    onCleanup(() => {
      this.sources.value = this.sources.peek().filter((other) => other !== source);
    });
  }
}

const millimetresPerInch = 25.4;
const pointsPerInch = 72;

export function pixelsAcross({ width, dpi }: Print): number {
  return Math.round((width / millimetresPerInch) * dpi);
}

export function pointsAcross({ width }: Print): number {
  return (width / millimetresPerInch) * pointsPerInch;
}

/** Sizes in points that stay legible in a journal. */
export const lettering = { family: "Helvetica, Arial, sans-serif", size: 7, smallSize: 6, lineWidth: 0.5 };

/** The colours of a figure's background, lettering and rules. */
export function inksOf({ background }: Pick<Print, "background">): {
  paper: string;
  text: string;
  muted: string;
  line: string;
} {
  return background === "white"
    ? { paper: "#ffffff", text: "#14181f", muted: "#566070", line: "#b4bcc8" }
    : { paper: "#000000", text: "#e3e8ef", muted: "#9aa7b8", line: "#4a5566" };
}

/** A blank figure, `height` points high. Its context draws in points, and is set to the figure's ink and lettering. */
export function figureCanvas(print: Print, height: number): CanvasRenderingContext2D {
  const scale = pixelsAcross(print) / pointsAcross(print);
  const canvas = h("canvas", { width: pixelsAcross(print), height: Math.round(scale * height) });
  const context = context2D(canvas);
  const { paper, text, line } = inksOf(print);
  context.fillStyle = paper;
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(scale, scale);
  context.font = `${lettering.size}px ${lettering.family}`;
  context.fillStyle = text;
  context.strokeStyle = line;
  context.lineWidth = lettering.lineWidth;
  return context;
}

/** A drawing as XML, which has no way to write some characters that a feature's name may hold. */
export function svgText(drawing: SVGSVGElement): string {
  return new XMLSerializer().serializeToString(drawing).replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ");
}
