// How a field's values are placed and written.

import { clamp, formatNumber } from "../lib/format";
import type { Axis, Interval } from "./api/types";

export function heightOf(axis: Axis, value: number): number {
  return (value - axis.min) / (axis.max - axis.min);
}

/** As `heightOf`, but what lies past an end is drawn at that end, as the analysis takes it. */
export function clampedHeight(axis: Axis, value: number): number {
  return clamp(heightOf(axis, value), 0, 1);
}

export function valueAt(axis: Axis, height: number): number {
  return axis.min + height * (axis.max - axis.min);
}

/** A field's unit with a power of a thousand, so that 0.0008 mm²/s reads as 0.8 under "10⁻³ mm²/s". */
export interface Notation {
  factor: number;
  unit: string;
  format(value: number): string;
}

export function notationOf({ min, max, unit }: Omit<Axis, "name">): Notation {
  const magnitude = Math.log10(Math.max(Math.abs(min), Math.abs(max)) || 1);
  const exponent = magnitude < -1.5 || magnitude >= 5 ? 3 * Math.floor((magnitude + 0.5) / 3) : 0;
  const raised = String(exponent).replace(/./g, (sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)]));
  const factor = 10 ** exponent;
  return {
    factor,
    unit: exponent === 0 ? unit : `×10${raised} ${unit}`.trim(),
    format: (value) => formatNumber(value / factor),
  };
}

/** Round values within an interval, at most about `count` of them. */
export function ticks([low, high]: Interval, count: number): number[] {
  const least = (high - low) / Math.max(count, 1);
  if (!(least > 0)) return [];
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= least * 0.999) ?? 10);
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, n) => (first + n) * step);
}

/** Drops digits that no pointer can mean, which keeps brush documents short. */
export function tidy(value: number, digits = 6): number {
  return Number(value.toPrecision(digits));
}
