// The reference on a slice: a black and white dashed outline, which no feature can look like.

import { context2D } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { computed } from "../../lib/signal";
import { outlinedLabels, referenceShown, sameReference } from "../../model/reference";
import { decodeRuns, onGrid, type Run } from "../../model/voxels";
import { type Cut, outline } from "./cut";
import type { Viewport } from "./viewport";

/** The part of the runs that lies in the slice, cropped to itself. */
function cutRuns(runs: Run[], { plane, index }: Viewport): Cut | null {
  const [across, along, through, at] = [plane.right.axis, plane.down.axis, plane.normal.axis, index.value];
  const extent = (run: Run, axis: number) => (axis === 0 ? run.length : 1);
  const here = runs.filter((run) => at >= run.start[through] && at < run.start[through] + extent(run, through));
  if (here.length === 0) return null;
  const [[x, width], [y, height]] = [across, along].map((axis) => {
    const low = here.reduce((least, run) => Math.min(least, run.start[axis]), Infinity);
    return [low, here.reduce((most, run) => Math.max(most, run.start[axis] + extent(run, axis)), 0) - low];
  });
  const values = new Uint16Array(width * height);
  for (const run of here) {
    for (let row = 0; row < extent(run, along); row++) {
      const first = (run.start[along] - y + row) * width + run.start[across] - x;
      values.fill(1, first, first + extent(run, across));
    }
  }
  return { x, y, width, height, values };
}

/** Slanted stripes dash an outline evenly, however short its edges are. */
function stripes(): HTMLCanvasElement {
  const tile = h("canvas", { width: 8, height: 8 });
  const context = context2D(tile);
  for (let n = 0; n < 64; n++) {
    const [x, y] = [n % 8, n >> 3];
    context.fillStyle = (x + y) % 8 < 5 ? "#fff" : "#000";
    context.fillRect(x, y, 1, 1);
  }
  return tile;
}

/** `unit` scales the line and its dashes. */
export function referenceDrawer(slice: Viewport, unit = 1): (context: CanvasRenderingContext2D) => boolean {
  const { document, view } = slice.display.workbench;
  const reference = computed(
    () => (referenceShown.value && onGrid(document.value, view.grid) ? document.value.reference : undefined),
    sameReference,
  );
  const runs = computed(() => {
    const labels = outlinedLabels.value;
    const segments = reference.value?.segments.filter(({ label }) => labels.length === 0 || labels.includes(label));
    return segments?.flatMap(({ voxels }) => decodeRuns(voxels, view.grid.size)) ?? [];
  });
  const edges = computed(() => {
    const part = cutRuns(runs.value, slice);
    return part && outline(part);
  });
  const tile = stripes();
  return (context) => {
    if (!edges.value || slice.maskHidden.value) return false;
    const onScreen = new Path2D();
    onScreen.addPath(edges.value, slice.transform.value);
    context.lineWidth = Math.min(1.5 * unit, 0.6 * slice.scale.value * Math.min(...slice.space.spacing));
    context.lineCap = "square";
    const dashes = context.createPattern(tile, "repeat");
    dashes?.setTransform(new DOMMatrix().scale(unit));
    context.strokeStyle = dashes ?? "#fff";
    context.stroke(onScreen);
    return true;
  };
}
