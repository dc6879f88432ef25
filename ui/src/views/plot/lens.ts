// Lenses: maps between the plot and a view, the unit square. The server draws densities through the same maps.

import { clamp } from "../../lib/format";
import type { Point } from "../../lib/pointer";
import type { Lens } from "../../model/api/plot";
import type { Plane, View } from "../../model/api/types";

/** Rising values at even steps from 0 to 1, linear between them. Past the ends they go on at their mean slope. */
interface Steps {
  last: number;
  value(step: number): number;
}

function valueAt({ last, value }: Steps, place: number): number {
  if (place <= 0 || place >= 1) return value(0) + place * (value(last) - value(0));
  const step = Math.min(Math.floor(place * last), last - 1);
  return value(step) + (place * last - step) * (value(step + 1) - value(step));
}

function placeOf({ last, value }: Steps, wanted: number): number {
  if (wanted <= value(0) || wanted >= value(last)) return (wanted - value(0)) / (value(last) - value(0));
  let [low, high] = [0, last];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value(middle) <= wanted) low = middle;
    else high = middle;
  }
  return (low + (wanted - value(low)) / (value(high) - value(low))) / last;
}

const across = ({ x }: Lens): Steps => ({ last: x.length - 1, value: (step) => x[step] });

function upAt({ y }: Lens, place: number): Steps {
  const position = clamp(place, 0, 1) * (y.length - 1);
  const [left, right] = [y[Math.floor(position)], y[Math.ceil(position)]];
  return { last: left.length - 1, value: (step) => left[step] + (position % 1) * (right[step] - left[step]) };
}

export function toView(lens: Lens, [x, y]: Point): Point {
  const place = placeOf(across(lens), x);
  return [place, placeOf(upAt(lens, place), y)];
}

export function fromView(lens: Lens, [right, up]: Point): Point {
  return [valueAt(across(lens), right), valueAt(upAt(lens, right), up)];
}

/** Whether a lens may bend straight lines between these places of the plot. */
export function bends(lens: Lens, places: Point[]): boolean {
  if (lens.x.length > 2 || lens.y.length > 1) return true;
  if (lens.y[0].length === 2) return false;
  const [low, high] = evenHeights(lens);
  return places.some(([, y]) => y < low || y > high);
}

/** The heights that a lens of the whole plot shows at its full scale. */
export function evenHeights({ y: [heights] }: Lens): Point {
  const steps = heights.slice(1).map((height, n) => height - heights[n]);
  const even = steps.map((step) => step < 1.000001 * Math.min(...steps));
  return [heights[even.indexOf(true)], heights[even.lastIndexOf(true) + 1]];
}

/** Points that take less of the plot's height than this get `pointSteps` of its `allSteps`. */
const crowded = 0.55;
const [pointSteps, allSteps] = [18, 24];
/** The least height that is given to the points. */
const leastBand = 0.25;

/**
 * The lens that fits the whole plot to the points of these planes. It always shows all of each axis: where the points
 * take little of the height, the rest of the axes is squeezed.
 */
export function wholePlotLens({ axes, planes }: View, shown: Plane[]): Lens {
  const ends = planes.flatMap(({ extent }) => extent.x);
  const x = [Math.min(-0.2, ...ends) - 0.08, Math.max(axes.length - 0.8, ...ends) + 0.08];
  const heights = shown.length > 0 ? shown.flatMap(({ extent }) => extent.y) : [0, 1];
  const [least, most] = [Math.min(...heights), Math.max(...heights)];
  const padding = Math.max(0.05 * (most - least), (leastBand - (most - least)) / 2);
  let [low, high] = [least - padding, most + padding];
  const [bottom, top] = [Math.min(low, -0.03), Math.max(high, 1.03)];
  if (high - low >= crowded * (top - bottom)) return { x, y: [[bottom, top]] };

  // A short rest is not worth squeezing.
  if (low - bottom < 0.15) low = bottom;
  if (top - high < 0.15) high = top;
  const step = (high - low) / pointSteps;
  const spare = allSteps - pointSteps;
  const shareBelow = (low - bottom) / (low - bottom + top - high);
  const below = low === bottom ? 0 : high === top ? spare : clamp(Math.round(spare * shareBelow), 1, spare - 1);
  // Each step is longer than the last by the same amount, so that the curves bend and do not break.
  const squeezed = (length: number, count: number) => {
    if (!(length > count * step) && count > 0) return null;
    return Array.from({ length: count }, (_, n) => {
      return (n + 1) * step + ((length - count * step) * (n + 1) * (n + 2)) / (count * (count + 1));
    });
  };
  const [down, up] = [squeezed(low - bottom, below), squeezed(top - high, spare - below)];
  if (!down || !up) return { x, y: [[bottom, top]] };
  const even = Array.from({ length: pointSteps + 1 }, (_, n) => low + n * step);
  return { x, y: [[...down.map((by) => low - by).reverse(), ...even, ...up.map((by) => high + by)]] };
}
