import type { Size } from "../../lib/dom";
import { clamp } from "../../lib/format";
import type { Point } from "../../lib/pointer";
import { type Readable, signal } from "../../lib/signal";
import type { Interval, View } from "../../model/api/types";

/** How far, in x, a plane is shown to continue past its seam. */
export const overhang = 0.2;

/** The pixels above the plot that hold the axes' titles, and those below it that hold the scales of slope. */
export const margin = { top: 34, bottom: 36 };

/** The part of the plot that is in view. Its methods subscribe to it. */
export class Viewport {
  private readonly window;
  private readonly fullX: Interval;

  constructor(
    view: View,
    readonly size: Readable<Size>,
  ) {
    this.fullX = [-0.5 - overhang, view.axes.length - 0.5 + overhang];
    this.window = signal({ x: this.fullX, y: [-0.4, 1.05] as Interval });
  }

  /** The rows of pixels that show data. */
  get rows(): Interval {
    return [margin.top, Math.max(this.size.value.height - margin.bottom, margin.top + 1)];
  }

  /** Pixels per unit of x and of y. */
  get scale(): Point {
    const { x, y } = this.window.value;
    const [top, bottom] = this.rows;
    return [(this.size.value.width || 1) / (x[1] - x[0]), (bottom - top) / (y[1] - y[0])];
  }

  readonly toScreen = ([x, y]: Point): Point => {
    const [window, scale] = [this.window.value, this.scale];
    return [(x - window.x[0]) * scale[0], margin.top + (window.y[1] - y) * scale[1]];
  };

  readonly fromScreen = ([column, row]: Point): Point => {
    const [window, scale] = [this.window.value, this.scale];
    return [window.x[0] + column / scale[0], window.y[1] - (row - margin.top) / scale[1]];
  };

  column(x: number): number {
    return this.toScreen([x, 0])[0];
  }

  row(y: number): number {
    return this.toScreen([0, y])[1];
  }

  /** Shows the whole width, and these heights. */
  fit(y: Interval): void {
    this.window.value = { x: this.fullX, y };
  }

  /** Magnifies x and y by these factors, keeping what is at `pixel` in place. */
  zoom(pixel: Point, factors: Point): void {
    const anchor = this.fromScreen(pixel);
    const shrink = ([low, high]: Interval, axis: number, widest: number): Interval => {
      const kept = clamp((high - low) / factors[axis], 0.03, widest) / (high - low);
      return [anchor[axis] + (low - anchor[axis]) * kept, anchor[axis] + (high - anchor[axis]) * kept];
    };
    const { x, y } = this.window.value;
    this.window.value = { x: shrink(x, 0, 1.5 * (this.fullX[1] - this.fullX[0])), y: shrink(y, 1, 3.4) };
  }

  /** Moves the picture by pixels. The middle of the view stays on the plot. */
  pan([right, down]: Point): void {
    const shift = ([low, high]: Interval, by: number, limits: Interval): Interval => {
      const middle = clamp((low + high) / 2 + by, ...limits);
      return [middle - (high - low) / 2, middle + (high - low) / 2];
    };
    const [{ x, y }, scale] = [this.window.value, this.scale];
    this.window.value = { x: shift(x, -right / scale[0], this.fullX), y: shift(y, down / scale[1], [-1.5, 1.5]) };
  }
}
