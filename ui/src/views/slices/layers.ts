// The canvases of a slice, from back to front. Each is drawn again only when what it shows has changed.

import { canvasLayer, context2D, rgb, token } from "../../lib/canvas";
import { h, type Size } from "../../lib/dom";
import { computed } from "../../lib/signal";
import { type Cut, cut, greyImage, labelImage, outlines } from "./cut";
import { edgeLayer } from "./edges";
import { referenceLayer } from "./reference";
import type { Slice } from "./slice";
import { sliceTool } from "./tool";

type Context = CanvasRenderingContext2D;

export function sliceLayers(slice: Slice): HTMLCanvasElement[] {
  const layers = {
    anatomy: anatomyLayer(slice),
    edges: edgeLayer(slice),
    labels: labelLayer(slice),
    reference: referenceLayer(slice),
    highlight: highlightLayer(slice),
    tool: canvasLayer((context) => sliceTool.value?.draw?.(context, slice)),
    guides: canvasLayer((context, size) => {
      drawCrosshair(context, slice, size);
      drawScaleBar(context, slice, size);
      drawHovered(context, slice);
      sliceTool.value?.drawCursor?.(context, slice);
    }),
  };
  return Object.entries(layers).map(([name, canvas]) => {
    canvas.dataset.layer = name;
    return canvas;
  });
}

const scratch = h("canvas");

function drawVoxels(context: Context, slice: Slice, { x, y }: Cut, image: ImageData, smooth = false): void {
  Object.assign(scratch, { width: image.width, height: image.height });
  context2D(scratch).putImageData(image, 0, 0);
  context.save();
  context.setTransform(context.getTransform().multiply(slice.transform.value));
  context.imageSmoothingEnabled = smooth;
  context.drawImage(scratch, x - 0.5, y - 0.5);
  context.restore();
}

function anatomyLayer(slice: Slice): HTMLCanvasElement {
  const { display } = slice;
  return canvasLayer((context) => {
    const field = display.shown.value?.volume;
    const part = field && cut(field, field.data, slice.plane, slice.index.value);
    if (part) drawVoxels(context, slice, part, greyImage(part, field, display.window), display.smooth.value);
  });
}

function labelLayer(slice: Slice): HTMLCanvasElement {
  const { workbench, fill, outline } = slice.display;
  const labels = computed(() => {
    const segmentation = workbench.overlay.value?.segmentation;
    return segmentation ? cut(segmentation, segmentation.labels, slice.plane, slice.index.value) : null;
  });
  const edges = computed(() => (labels.value && outline.value ? outlines(labels.value) : []));
  return canvasLayer((context) => {
    const [part, styles] = [labels.value, workbench.overlay.value?.styles];
    if (!part || !styles) return;
    const colors = styles.map((style) => (style.hidden ? null : rgb(style.color)));
    context.globalAlpha = fill.value;
    drawVoxels(context, slice, part, labelImage(part, colors));
    context.globalAlpha = 1;
    // Around small voxels a full pixel of outline would hide the anatomy under a speckled mask.
    const width = Math.min(1, 0.3 * slice.scale.value * Math.min(...slice.space.spacing));
    for (const [label, path] of edges.value) {
      if (!colors[label - 1]) continue;
      const onScreen = new Path2D();
      onScreen.addPath(path, slice.transform.value);
      // Where there is room, a dark edge sets it off from bright tissue.
      if (width === 1) {
        context.lineWidth = 2.5;
        context.strokeStyle = "#0007";
        context.stroke(onScreen);
      }
      context.lineWidth = width;
      context.strokeStyle = styles[label - 1].color;
      context.stroke(onScreen);
    }
  });
}

function highlightLayer(slice: Slice): HTMLCanvasElement {
  const colors = new Array(255).fill(rgb(token("--highlight")));
  return canvasLayer((context) => {
    const lit = slice.display.workbench.highlight.value;
    const part = lit && cut(lit, lit.labels, slice.plane, slice.index.value);
    context.globalAlpha = 0.85;
    if (part) drawVoxels(context, slice, part, labelImage(part, colors));
  });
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

function drawScaleBar(context: Context, slice: Slice, { width, height }: Size): void {
  const scale = slice.scale.value;
  const length = [100, 50, 20, 10, 5, 2, 1].find((mm) => mm * scale < Math.min(width / 4, 120));
  if (!length) return;
  const [right, bottom] = [width - 10, height - 8];
  context.fillStyle = token("--text-faint");
  context.fillRect(right - length * scale, bottom, length * scale, 1);
  context.font = `10px ${token("--font")}`;
  context.textAlign = "right";
  context.fillText(`${length} mm`, right, bottom - 4);
}

/** Rings the voxel that is pointed at in another view. */
function drawHovered(context: Context, slice: Slice): void {
  const voxel = slice.display.workbench.hovered.value;
  if (!voxel || slice.pointer.value || voxel[slice.plane.normal.axis] !== slice.index.value) return;
  context.beginPath();
  context.arc(...slice.project(voxel), 4, 0, 2 * Math.PI);
  context.strokeStyle = token("--highlight");
  context.stroke();
}
