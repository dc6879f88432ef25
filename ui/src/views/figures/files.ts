// A figure as a file that knows its printed size.

import { svg } from "../../lib/dom";
import {
  type FigureSource,
  figureCanvas,
  inksOf,
  lettering,
  type Print,
  pointsAcross,
  svgText,
} from "../../model/figures";
import { withResolution } from "./png";

const notice = "Research use only. Not for diagnosis.";
/** The strip below a figure that holds the notice, and the notice's place in it, in points. */
const strip = { height: 11, left: 3, baseline: 8 };

export async function pngOf(source: FigureSource, print: Print, withNotice: boolean): Promise<Blob> {
  const view = await source.draw(print);
  const canvas = withNotice ? aboveNotice(view, print) : view;
  const png = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!png) throw new Error("The browser could not make a picture this large. Choose a lower resolution.");
  return new Blob(withResolution(new Uint8Array(await png.arrayBuffer()), print.dpi), { type: png.type });
}

function aboveNotice(view: HTMLCanvasElement, print: Print): HTMLCanvasElement {
  const height = (pointsAcross(print) * view.height) / view.width;
  const context = figureCanvas(print, height + strip.height);
  context.font = `${lettering.smallSize}px ${lettering.family}`;
  context.fillStyle = inksOf(print).muted;
  context.fillText(notice, strip.left, height + strip.baseline);
  context.resetTransform();
  context.drawImage(view, 0, 0);
  return context.canvas;
}

export function svgFileOf(drawing: SVGSVGElement, print: Print, withNotice: boolean): Blob {
  const { width, height } = drawing.viewBox.baseVal;
  const { paper, muted } = inksOf(print);
  const whole = height + (withNotice ? strip.height : 0);
  if (withNotice) {
    const font = { "font-family": lettering.family, "font-size": lettering.smallSize, fill: muted };
    drawing.append(
      svg("rect", { y: height, width, height: strip.height, fill: paper }),
      svg("text", { x: strip.left, y: height + strip.baseline, ...font }, notice),
    );
  }
  drawing.setAttribute("viewBox", `0 0 ${width} ${whole}`);
  drawing.setAttribute("width", `${print.width}mm`);
  drawing.setAttribute("height", `${((print.width * whole) / width).toFixed(2)}mm`);
  return new Blob([svgText(drawing)], { type: "image/svg+xml" });
}
