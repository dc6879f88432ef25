import type { Size } from "../../lib/dom";
import { clamp } from "../../lib/format";
import type { Point } from "../../lib/pointer";
import { type Readable, signal } from "../../lib/signal";
import type { Lens } from "../../model/api/plot";
import type { Interval } from "../../model/api/types";
import { bends, fromView, toView } from "./lens";

/** The pixels above the plot that hold the axes' titles, and those below it that hold the scales of slope. */
export const margin = { top: 34, bottom: 36 };

/** A lens, and the part of its unit square that is in view. */
export interface Framing {
  lens: Lens;
  x: Interval;
  y: Interval;
}

export const allOf = (lens: Lens): Framing => ({ lens, x: [0, 1], y: [0, 1] });

/** The part of the plot that is in view. Its methods subscribe to it. */
export class Viewport {
  readonly framing;

  constructor(
    framing: Framing,
    readonly size: Readable<Size>,
  ) {
    this.framing = signal(framing);
  }

  /** The rows of pixels that show data. */
  get rows(): Interval {
    return [margin.top, Math.max(this.size.value.height - margin.bottom, margin.top + 1)];
  }

  /** Pixels per unit of the lens's square, across and up. */
  private get scale(): Point {
    const { x, y } = this.framing.value;
    const [top, bottom] = this.rows;
    return [(this.size.value.width || 1) / (x[1] - x[0]), (bottom - top) / (y[1] - y[0])];
  }

  /** The pixels between two axes of the whole plot. */
  get axisGap(): number {
    return this.column(1) - this.column(0);
  }

  /** The pixel of a place in the lens's square. */
  pixelOf([right, up]: Point): Point {
    const [{ x, y }, scale] = [this.framing.value, this.scale];
    return [(right - x[0]) * scale[0], margin.top + (y[1] - up) * scale[1]];
  }

  private placeOf([column, row]: Point): Point {
    const [{ x, y }, scale] = [this.framing.value, this.scale];
    return [x[0] + column / scale[0], y[1] - (row - margin.top) / scale[1]];
  }

  readonly toScreen = (point: Point): Point => this.pixelOf(toView(this.framing.value.lens, point));
  readonly fromScreen = (pixel: Point): Point => fromView(this.framing.value.lens, this.placeOf(pixel));
  readonly bends = (points: Point[]): boolean => bends(this.framing.value.lens, points);

  column(x: number): number {
    return this.toScreen([x, 0])[0];
  }

  /** In the whole plot, where a height has the same row everywhere. */
  row(y: number): number {
    return this.toScreen([0, y])[1];
  }

  /** Magnifies across and up by these factors, keeping what is at `pixel` in place. */
  zoom(pixel: Point, factors: Point): void {
    const anchor = this.placeOf(pixel);
    const shrink = ([low, high]: Interval, axis: number, widest: number): Interval => {
      const kept = clamp((high - low) / factors[axis], 0.01, widest) / (high - low);
      return [anchor[axis] + (low - anchor[axis]) * kept, anchor[axis] + (high - anchor[axis]) * kept];
    };
    const { lens, x, y } = this.framing.value;
    this.framing.value = { lens, x: shrink(x, 0, 1.5), y: shrink(y, 1, 3) };
  }

  /** Moves the picture by pixels. The middle of the view stays near the plot. */
  pan([right, down]: Point): void {
    const shift = ([low, high]: Interval, by: number, limits: Interval): Interval => {
      const middle = clamp((low + high) / 2 + by, ...limits);
      return [middle - (high - low) / 2, middle + (high - low) / 2];
    };
    const [{ lens, x, y }, scale] = [this.framing.value, this.scale];
    this.framing.value = { lens, x: shift(x, -right / scale[0], [0, 1]), y: shift(y, down / scale[1], [-1, 2]) };
  }
}
