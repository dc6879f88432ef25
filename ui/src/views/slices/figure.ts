// The slices as a figure for print: black panels at one scale, each with its caption, and the colour bars below.

import { capitalised } from "../../lib/format";
import { scope, signal } from "../../lib/signal";
import { figureCanvas, inksOf, lettering, type Print, pointsAcross } from "../../model/figures";
import { colourBarLines, drawColourBar } from "./colour-bar";
import type { Display } from "./display";
import { drawFields, drawScaleBar, maskDrawer } from "./drawing";
import { edgeDrawer } from "./edges";
import { type SlicePlane, vec3 } from "./geometry";
import type { Picture } from "./picture";
import { referenceDrawer } from "./reference";
import { drawRulers } from "./ruler";
import { Viewport } from "./viewport";

type Context = CanvasRenderingContext2D;

// Lengths are in points.
const gap = 3;
const margin = 9;
const line = 1.3 * lettering.size;
const barWidth = 70;
/** Fields in one plane go into two rows rather than get narrower than this. */
const narrowest = 90;

interface Panel {
  plane: SlicePlane;
  picture: Picture;
}

function rowsOf({ pictures, planes }: Display, width: number): Panel[][] {
  const rows = pictures.map((picture) => planes.map((plane) => ({ plane, picture })));
  if (planes.length > 1) return rows;
  const row = rows.flat();
  return row.length > 2 && width / row.length < narrowest ? [row.slice(0, 2), row.slice(2)] : [row];
}

export async function sliceFigure(display: Display, print: Print): Promise<HTMLCanvasElement> {
  await Promise.all([...display.pictures, display.blended].map((picture) => picture.ready()));
  const width = pointsAcross(print);
  const rows = rowsOf(display, width);
  const extents = rows[0].map(({ plane }) => display.extent(plane));
  const room = width - extents.length * (2 * margin + gap) + gap;
  const scale = room / extents.reduce((sum, extent) => sum + extent.width, 0);
  const height = scale * Math.max(...extents.map((extent) => extent.height)) + 2 * margin;
  const rowHeight = height + line + gap;

  const keys = [...display.pictures, display.blended].filter(({ shown }) => shown.value);
  const keyColumns = Math.min(keys.length, Math.max(1, Math.floor(width / (barWidth + 20))));
  const keyHeight = colourBarLines * line + gap;
  const context = figureCanvas(print, rows.length * rowHeight + Math.ceil(keys.length / keyColumns) * keyHeight);

  const end = scope(() => {
    for (const [row, panels] of rows.entries()) {
      context.save();
      context.translate(0, row * rowHeight);
      for (const [column, { plane, picture }] of panels.entries()) {
        const size = { width: scale * extents[column].width + 2 * margin, height };
        const viewport = new Viewport(display, plane, picture, { size: signal(size), margin, ...aim(display, print) });
        drawPanel(context, viewport);
        drawCaption(context, viewport, print);
        context.translate(size.width + gap, 0);
      }
      context.restore();
    }
  });
  end();
  for (const [n, picture] of keys.entries()) {
    const x = 1 + ((n % keyColumns) * (width + gap)) / keyColumns;
    const y = rows.length * rowHeight + Math.floor(n / keyColumns) * keyHeight;
    drawColourBar(context, picture, { x, y, width: barWidth, line });
  }
  return context.canvas;
}

/** A figure that is told where to cut shows whole slices, and the mask that the place was chosen for. */
function aim(display: Display, { through }: Print) {
  const { workbench, center, zoom, space } = display;
  if (!through) return { through: workbench.crosshair, center, zoom };
  const voxel = vec3((axis) => space.sliceOf(through, axis));
  return { through: signal(voxel), center: signal(display.middle()), zoom: signal(1), maskHidden: signal(false) };
}

function drawPanel(context: Context, viewport: Viewport): void {
  const { width, height } = viewport.size.value;
  context.save();
  context.beginPath();
  context.rect(0, 0, width, height);
  context.clip();
  context.fillStyle = "#000";
  context.fill();
  drawFields(context, viewport);
  edgeDrawer(viewport)(context);
  maskDrawer(viewport, lettering.lineWidth, false)(context);
  referenceDrawer(viewport, lettering.lineWidth)(context);
  drawRulers(context, viewport, lettering.lineWidth);

  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#000", lineWidth: 1.5, lineJoin: "round" });
  const { left, right, top, bottom } = viewport.letters;
  const places: [string, number, number, CanvasTextAlign][] = [
    [left, 1.5, height / 2, "left"],
    [right, width - 1.5, height / 2, "right"],
    [top, width / 2, margin / 2 + 0.5, "center"],
    [bottom, width / 2, height - margin / 2, "center"],
  ];
  for (const [letter, x, y, textAlign] of places) {
    Object.assign(context, { textAlign, textBaseline: "middle" });
    context.strokeText(letter, x, y);
    context.fillText(letter, x, y);
  }
  context.font = `${lettering.smallSize}px ${lettering.family}`;
  drawScaleBar(context, viewport, width - 3, height - 3, 0.8);
  context.restore();
}

function drawCaption(context: Context, viewport: Viewport, print: Print): void {
  const { display, plane, picture, size, number, obliquity } = viewport;
  const parts = [display.pictures.length > 1 && picture.shown.value?.source.name, `${plane.name} ${number}`, obliquity];
  const text = parts.filter(Boolean).join(", ");
  Object.assign(context, { fillStyle: inksOf(print).text, textAlign: "center", textBaseline: "middle" });
  const { width, height } = size.value;
  context.fillText(capitalised(text), width / 2, height + line / 2 + 1, width);
}
