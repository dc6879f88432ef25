// Distances on a slice. Their ends are positions in the patient, so a length holds on any grid.

import { drag, pointIn } from "../../lib/pointer";
import type { Vec3 } from "../../model/api/types";
import type { AxisIndex } from "./geometry";
import { strokeClearly } from "./pen";
import type { Slice } from "./slice";
import type { Viewport } from "./viewport";

export interface Ruler {
  /** The grid's axis normal to the slice that it lies in. */
  axis: AxisIndex;
  ends: [Vec3, Vec3];
}

/** How near, in CSS pixels, a press has to be to take hold of an end. A ruler shorter than this is dropped. */
const reach = 6;
const colour = "#ffe14d";

export function formatLength({ ends: [from, to] }: Ruler): string {
  return `${Math.hypot(...from.map((value, axis) => value - to[axis])).toFixed(1)} mm`;
}

function rulersOn(viewport: Viewport): Ruler[] {
  const { display, plane } = viewport;
  return display.rulers.value.filter(({ axis, ends }) => axis === plane.normal.axis && viewport.holds(ends[0]));
}

/** A drag makes a ruler, or moves the end that it begins on. Dragging one end onto the other removes it. */
export function dragRuler(slice: Slice, down: PointerEvent): void {
  const { rulers } = slice.display;
  const near = (position: Vec3, event: MouseEvent) => {
    const [[x, y], [atX, atY]] = [slice.projectPosition(position), pointIn(slice.element, event)];
    return Math.hypot(x - atX, y - atY) < reach;
  };
  const before = rulers.peek();
  const held = rulersOn(slice).findLast(({ ends }) => ends.some((end) => near(end, down)));
  const fixed = held ? held.ends[near(held.ends[1], down) ? 0 : 1] : slice.positionAt(down);
  const others = before.filter((ruler) => ruler !== held);
  drag(slice.element, down, {
    move(event) {
      const ruler: Ruler = { axis: slice.plane.normal.axis, ends: [fixed, slice.positionAt(event)] };
      rulers.value = near(fixed, event) ? others : [...others, ruler];
    },
    end(cancelled) {
      if (cancelled) rulers.value = before;
    },
  });
}

/** Draws in the context's font. `unit` scales the lines and gaps. */
export function drawRulers(context: CanvasRenderingContext2D, viewport: Viewport, unit = 1): void {
  for (const ruler of rulersOn(viewport)) {
    const [[x0, y0], [x1, y1]] = ruler.ends.map((end) => viewport.projectPosition(end).map((place) => place / unit));
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [alongX, alongY] = [(x1 - x0) / length, (y1 - y0) / length];
    context.save();
    context.scale(unit, unit);
    context.beginPath();
    context.moveTo(x0, y0);
    context.lineTo(x1, y1);
    for (const [x, y] of [
      [x0, y0],
      [x1, y1],
    ]) {
      context.moveTo(x - 4 * alongY, y + 4 * alongX);
      context.lineTo(x + 4 * alongY, y - 4 * alongX);
    }
    strokeClearly(context, colour, 1.2);
    context.restore();

    // The length stands beyond the end that was set last, where it hides nothing of what is measured.
    const text = formatLength(ruler);
    const half = context.measureText(text).width / 2;
    const { width, height } = viewport.size.value;
    const x = Math.max(half, Math.min(unit * x1 + alongX * (half + 6 * unit), width - half));
    const y = Math.max(8 * unit, Math.min(unit * (y1 + 11 * alongY), height - 8 * unit));
    if (Math.max(x0, x1) < 0 || Math.max(y0, y1) < 0) continue;
    if (unit * Math.min(x0, x1) > width || unit * Math.min(y0, y1) > height) continue;
    context.save();
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 * unit });
    Object.assign(context, { strokeStyle: "#000", fillStyle: colour });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
    context.restore();
  }
}
