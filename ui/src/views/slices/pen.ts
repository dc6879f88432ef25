// Freehand strokes on a slice, for marks and for edits by hand.

import { slider } from "../../lib/controls";
import { clamp } from "../../lib/format";
import { drag } from "../../lib/pointer";
import { shortcut } from "../../lib/shortcuts";
import { signal } from "../../lib/signal";
import type { Stroke } from "../../model/api/types";
import { rounded } from "./geometry";
import type { Slice } from "./slice";

type Context = CanvasRenderingContext2D;

export const eraserIcon = "M6 13.5 2 9.5l7.5-7.5L14 6.5l-7 7Zm-1-7L9.5 11M6 13.5h8";

const widths = { min: 1, max: 30, step: 1 };

/** A stroke gains a point once the pointer has moved this many CSS pixels. */
const pointDistance = 2;

export class Pen {
  /** In millimetres. */
  readonly width = signal(4);
  /** The stroke that the hand is drawing. */
  readonly drawing = signal<Stroke | null>(null);

  /** The keys that change the width work while `inUse` holds. */
  constructor(group: string, inUse: () => boolean) {
    shortcut({
      group,
      keys: ["[", "]"],
      description: "Narrower or wider pen",
      run: ({ key }) => {
        if (!inUse()) return false;
        this.width.value = clamp(this.width.value + (key === "[" ? -1 : 1), widths.min, widths.max);
        return true;
      },
    });
  }

  widthSlider(): HTMLElement {
    return slider("Pen width", this.width, { ...widths, format: (mm) => `${mm} mm`, title: "Keys: [ and ]" });
  }

  /** Follows a drag, and hands the stroke to `done` unless Escape cancels it. */
  draw(slice: Slice, down: PointerEvent, kind: Partial<Stroke>, done: (stroke: Stroke) => void): void {
    const radius = this.width.value / 2;
    const line = kind.closed ? {} : { radius };
    let stroke: Stroke = { ...kind, ...line, axis: slice.plane.normal.axis, points: [rounded(slice.positionAt(down))] };
    let last = down;
    this.drawing.value = stroke;
    drag(slice.element, down, {
      move: (event) => {
        if (Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY) < pointDistance) return;
        last = event;
        stroke = { ...stroke, points: [...stroke.points, rounded(slice.positionAt(event))] };
        this.drawing.value = stroke;
      },
      end: (cancelled) => {
        this.drawing.value = null;
        // An outline that encloses nothing is a click.
        if (stroke.closed && stroke.points.length < 3) stroke = { ...stroke, closed: undefined, radius };
        if (!cancelled) done(stroke);
      },
    });
  }

  /** Rings what the pen would cover. */
  drawCursor(context: Context, slice: Slice, color: string): void {
    const at = slice.pointer.value;
    if (!at) return;
    context.beginPath();
    context.arc(...at, (this.width.value / 2) * slice.scale.value, 0, 2 * Math.PI);
    strokeClearly(context, color);
  }
}

/** Strokes the current path with a dark edge, so that it shows on bright tissue too. */
export function strokeClearly(context: Context, color: string, width = 1.5): void {
  context.lineWidth = width + 2;
  context.strokeStyle = "#000a";
  context.stroke();
  context.lineWidth = width;
  context.strokeStyle = color;
  context.stroke();
}

export function liesOn(slice: Slice, stroke: Stroke): boolean {
  return stroke.axis === slice.plane.normal.axis && slice.holds(stroke.points[0]);
}

/** Makes a stroke the current path, and returns its width in CSS pixels. */
export function traceStroke(context: Context, slice: Slice, stroke: Stroke): number {
  const points = stroke.points.map((point) => slice.projectPosition(point));
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  // A click is a stroke of one point. Only a path with some length gets its round caps.
  if (points.length === 1) context.lineTo(points[0][0] + 0.01, points[0][1]);
  if (stroke.closed) context.closePath();
  context.lineCap = context.lineJoin = "round";
  return Math.max(2 * (stroke.radius ?? 0) * slice.scale.value, 1);
}

/** Draws a stroke of this slice over those before it. Without a colour it only rubs them out. */
export function drawStroke(context: Context, slice: Slice, stroke: Stroke, color: string | null): void {
  context.save();
  const width = traceStroke(context, slice, stroke);
  context.globalCompositeOperation = "destination-out";
  context.fillStyle = context.strokeStyle = "#000";
  context.lineWidth = width;
  if (stroke.closed) context.fill("evenodd");
  context.stroke();
  if (color) {
    context.globalCompositeOperation = "source-over";
    context.fillStyle = `${color}2c`;
    if (stroke.closed) context.fill("evenodd");
    context.strokeStyle = stroke.closed ? color : `${color}d0`;
    context.lineWidth = Math.max(width, 1.5);
    context.stroke();
  }
  context.restore();
}
