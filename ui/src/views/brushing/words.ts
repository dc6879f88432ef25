// Brushes in plain words.

import { boundsOf } from "../../lib/polygon";
import type { Brush, FlatBrush, Plane, RangeBrush, View } from "../../model/api/types";
import { directionAt, fieldsOf, titleOf, trendOf, uAt } from "../../model/flats";
import { type Notation, notationOf } from "../../model/scale";

/** The end of a range that is open. It is the largest number that a brush document takes. */
export const unbounded = 1e30;

/** The planes that an indexed-point brush acts on. */
export function planesOf(view: View, brush: FlatBrush): Plane[] {
  return view.planes.filter(
    (plane) => `flat${plane.flat}` === brush.on && plane.subspace === (brush.subspace ?? plane.subspace),
  );
}

export function notationOfRange(view: View, { field, range }: RangeBrush): Notation {
  const [min = 0, max = min] = range.filter((end) => Math.abs(end) < unbounded);
  const unit = view.fields.find(({ name }) => name === field)?.unit ?? "";
  return notationOf(view.axes.find(({ name }) => name === field) ?? { min, max, unit });
}

/** What a voxel must satisfy, and a second line that says what kind of brush asks for it. */
export function describe(view: View, brush: Brush): { condition: string; kind: string } {
  if (brush.on === "range") return { condition: describeRange(view, brush), kind: "Range on an axis" };
  const shape = brush.shape === "rectangle" ? "Rectangle" : "Lasso";
  if (brush.on === "values") {
    return { condition: `${brush.fields.join(" and ")} lie in a region`, kind: `${shape} on the scatterplot` };
  }
  const flats = brush.on === "flat1" ? "1-flats" : "2-flats";
  const [plane] = planesOf(view, brush);
  if (brush.retired || !plane) return { condition: "A local pattern of other axes", kind: `${shape} on ${flats}` };
  if (brush.subspace === undefined) {
    return { condition: "Any subspace has this local pattern", kind: `${shape} on all ${flats}` };
  }
  return { condition: describePattern(view, brush, plane), kind: `${shape} on ${titleOf(view, plane)} ${flats}` };
}

function describeRange(view: View, brush: RangeBrush): string {
  const { format, unit } = notationOfRange(view, brush);
  const [low, high] = brush.range;
  const [openBelow, openAbove] = [low <= -unbounded, high >= unbounded];
  if (openBelow && openAbove) return `${brush.field} has any value`;
  if (openBelow) return `${brush.field} is at most ${format(high)} ${unit}`;
  if (openAbove) return `${brush.field} is at least ${format(low)} ${unit}`;
  return `${brush.field} is ${format(low)} to ${format(high)} ${unit}`;
}

function describePattern(view: View, brush: FlatBrush, plane: Plane): string {
  const fields = fieldsOf(view, plane);
  if (plane.flat === 2) return `${fields.join(", ")} vary in a plane`;
  const { left, right } = boundsOf(brush.polygon);
  // Wider than this, a brush holds both rising and falling lines.
  if (right - left > 1) return `${fields.join(" and ")} vary in this way`;
  return trendOf(directionAt(uAt(plane, (left + right) / 2)), fields[0], fields[1]);
}
