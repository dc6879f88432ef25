// The canvases of a slice, from back to front. Each is drawn again only when what it shows has changed.

import { canvasLayer, rgb, token } from "../../lib/canvas";
import type { Size } from "../../lib/dom";
import { computed } from "../../lib/signal";
import { colourBarLines, drawColourBar } from "./colour-bar";
import { drawFields, drawLabels, drawScaleBar, labelsIn, maskDrawer } from "./drawing";
import { edgeDrawer } from "./edges";
import { drawMidline } from "./midline";
import { strokeClearly } from "./pen";
import type { Picture } from "./picture";
import { referenceDrawer } from "./reference";
import { drawRulers } from "./ruler";
import type { Slice } from "./slice";
import { sliceTool } from "./tool";

type Context = CanvasRenderingContext2D;

/** `keyed` lists the pictures whose colours this slice explains. */
export function sliceLayers(slice: Slice, keyed: () => Picture[]): HTMLCanvasElement[] {
  const drawEdges = edgeDrawer(slice);
  const layers: Record<string, Parameters<typeof canvasLayer>[0]> = {
    anatomy: (context) => drawFields(context, slice),
    edges: (context) => [drawEdges(context), drawMidline(context, slice)].includes(true),
    labels: maskDrawer(slice, 1, true),
    reference: referenceDrawer(slice),
    highlight: highlightDrawer(slice),
    tool: (context) => {
      const draw = !slice.display.maskHidden.value && sliceTool.value?.draw;
      return draw ? draw(context, slice) : false;
    },
    guides: guideDrawer(slice, keyed),
  };
  return Object.entries(layers).map(([name, draw]) => {
    const canvas = canvasLayer(draw);
    canvas.dataset.layer = name;
    return canvas;
  });
}

function highlightDrawer(slice: Slice): (context: Context) => boolean {
  const colors = new Array(255).fill(rgb(token("--highlight")));
  const lit = labelsIn(slice, () => slice.display.workbench.highlight.value);
  const style = { colors, fill: 0.85, outline: 0, line: 1, shadow: false };
  return (context) => !!lit.value && drawLabels(context, slice, lit.value, style);
}

function guideDrawer(slice: Slice, keyed: () => Picture[]): (context: Context, size: Size) => void {
  const { hovered } = slice.display.workbench;
  // The voxel that is pointed at in another view, if it lies in this slice.
  const ringed = computed(() => {
    const voxel = hovered.value;
    return voxel && !slice.pointer.value && voxel[slice.plane.normal.axis] === slice.index.value ? voxel : null;
  });
  const twin = computed(() => (slice.pointedAt ? null : slice.pointer.value));
  return (context, size) => {
    drawCrosshair(context, slice, size);
    context.font = `10px ${token("--font")}`;
    context.fillStyle = token("--text-faint");
    drawScaleBar(context, slice, size.width - 10, size.height - 8);
    drawColourBars(context, keyed(), size);
    context.font = `600 12px ${token("--font")}`;
    drawRulers(context, slice);
    context.beginPath();
    if (ringed.value) context.arc(...slice.project(ringed.value), 4, 0, 2 * Math.PI);
    if (twin.value) {
      context.rect(twin.value[0] - 7, twin.value[1], 14, 0);
      context.rect(twin.value[0], twin.value[1] - 7, 0, 14);
    }
    strokeClearly(context, token("--highlight"), 1);
    sliceTool.value?.drawCursor?.(context, slice);
  };
}

/** Plain grey needs no key: the line under the slices gives its window. */
function drawColourBars(context: Context, pictures: Picture[], { width, height }: Size): void {
  const line = 12;
  const coloured = pictures.filter(({ shown, colours }) => shown.value?.directions || colours !== "Grey");
  context.save();
  Object.assign(context, { fillStyle: token("--text"), lineJoin: "round" });
  for (const [n, picture] of coloured.entries()) {
    const y = height - (n + 1) * (colourBarLines * line + 3);
    drawColourBar(context, picture, {
      x: 8,
      y,
      width: Math.min(width / 2 - 24, 140, 40 + width / 6),
      line,
      halo: "#000",
    });
  }
  context.restore();
}

/** The lines leave a gap, so that they never hide the voxel that they point at. */
function drawCrosshair(context: Context, slice: Slice, { width, height }: Size): void {
  const { workbench, showCrosshair } = slice.display;
  if (!showCrosshair.value) return;
  const [x, y] = slice.project(workbench.crosshair.value).map((place) => Math.floor(place) + 0.5);
  const gap = 9;
  context.beginPath();
  for (const side of [-1, 1]) {
    context.moveTo(x + side * gap, y);
    context.lineTo(side < 0 ? Math.min(0, x - gap) : Math.max(width, x + gap), y);
    context.moveTo(x, y + side * gap);
    context.lineTo(x, side < 0 ? Math.min(0, y - gap) : Math.max(height, y + gap));
  }
  context.strokeStyle = `${token("--accent")}80`;
  context.stroke();
}
