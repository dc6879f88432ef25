// Turns the elements that a plot is drawn with on the screen into a figure for print.

import { context2D } from "../../lib/canvas";
import { type Child, h, type Size, svg } from "../../lib/dom";
import { shortened } from "../../lib/format";
import { scope } from "../../lib/signal";
import { figureCanvas, inksOf, lettering, type Print, pixelsAcross, pointsAcross, svgText } from "../../model/figures";

/** Points per unit of a sheet. A sheet is laid out as the screen is, where the lettering is 10 pixels high. */
const points = lettering.size / 10;

export function sheetWidth(print: Print): number {
  return pointsAcross(print) / points;
}

/** The figure's pixels per unit of its sheet. */
export function sheetRatio(print: Print): number {
  return pixelsAcross(print) / sheetWidth(print);
}

/** An image of the sheet's size, painted in its units. */
export function sheetImage(size: Size, ratio: number, paint: (context: CanvasRenderingContext2D) => void): SVGElement {
  const canvas = h("canvas", { width: Math.round(size.width * ratio), height: Math.round(size.height * ratio) });
  const context = context2D(canvas);
  context.scale(canvas.width / size.width, canvas.height / size.height);
  paint(context);
  const image = svg("image", { ...size, preserveAspectRatio: "none" });
  // Older drawing programs know only this form of the attribute.
  image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", canvas.toDataURL());
  return image;
}

export interface KeyEntry {
  name: string;
  color: string;
}

/** Swatches with their names, in as many rows as they need. */
export function sheetKey(entries: KeyEntry[], width: number): { height: number; at(top: number): Child } {
  const [rowHeight, side, longest] = [15, 8, 40];
  const ruler = context2D(h("canvas"));
  // As brushing.css sets the class "name".
  ruler.font = `600 11px ${lettering.family}`;
  let [x, row] = [side, 0];
  const placed = entries.map(({ name, color }) => {
    const text = shortened(name, longest);
    const length = 26 + ruler.measureText(text).width;
    if (x > side && x + length > width) [x, row] = [side, row + 1];
    x += length;
    return { text, color, left: x - length, row };
  });
  const at = (top: number) =>
    placed.map(({ text, color, left, row }) => [
      svg("rect", { x: left, y: top + row * rowHeight + 3, width: side, height: side, fill: color, rx: 2 }),
      svg("text", { x: left + 12, y: top + row * rowHeight + 10.5 }, text),
    ]);
  return { height: entries.length > 0 ? (row + 1) * rowHeight + 3 : 0, at };
}

const shapeProperties = ["fill", "fill-opacity", "fill-rule", "stroke", "stroke-opacity", "stroke-width"];
const lineProperties = ["stroke-dasharray", "stroke-linejoin"];

/** Writes what the style sheets give an element into its attributes. */
function inlineStyles(root: SVGSVGElement): void {
  const elements = [...root.querySelectorAll<SVGElement>("*")];
  for (const element of elements) {
    const style = getComputedStyle(element);
    const names = element.matches("text, tspan")
      ? ["fill", "font-size", "font-weight"]
      : element.matches("line, rect, polygon, polyline")
        ? [...shapeProperties, ...lineProperties]
        : [];
    for (const name of names) {
      const value = style.getPropertyValue(name).replace(/px/g, "").replace("rgba(0, 0, 0, 0)", "none");
      element.setAttribute(name, value);
    }
  }
  for (const element of [root, ...elements]) {
    for (const name of element.getAttributeNames()) {
      if (/^(class|style|data-.*)$/.test(name)) element.removeAttribute(name);
    }
  }
}

/** A figure that stands alone, of what `content` draws on a sheet of this size. */
export function sheet(print: Print, size: Size, content: () => Child): SVGSVGElement {
  const { paper, text, muted, line } = inksOf(print);
  const style = { "--canvas": paper, "--text": text, "--text-muted": muted, "--line": line, "--line-strong": line };
  const viewBox = `0 0 ${size.width * points} ${size.height * points}`;
  const root = svg("svg", { class: "surface sheet", viewBox, "font-family": lettering.family, style });
  const end = scope(() => {
    const ground = svg("rect", { ...size, fill: paper });
    root.append(svg("g", { transform: `scale(${points})` }, ground, content()));
  });
  end();
  // Only elements in the page have computed styles.
  document.body.append(root);
  inlineStyles(root);
  root.remove();
  return root;
}

export async function rasterised(print: Print, figure: SVGSVGElement): Promise<HTMLCanvasElement> {
  const { width, height } = figure.viewBox.baseVal;
  const context = figureCanvas(print, height);
  figure.setAttribute("width", String(context.canvas.width));
  figure.setAttribute("height", String(context.canvas.height));
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svgText(figure))}`;
  await image.decode();
  context.drawImage(image, 0, 0, width, height);
  return context.canvas;
}
