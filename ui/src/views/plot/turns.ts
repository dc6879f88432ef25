// Where a brush is to be seen. A plane is shown over one turn, which need not be the stored one, and its ends are
// joined. So a brush has a copy a turn to each side, upside down, and any of them may be in view.

import { type Child, svg } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import { boundsOf, svgPoints } from "../../lib/polygon";
import type { Brush, FlatBrush, Interval, Plane } from "../../model/api/types";
import { isFlat } from "../../model/document";
import { acrossSeam } from "../../model/flats";
import { outlineOf, type Projection } from "../brushing/bends";
import { brushGroup, type Placed, placedBrushes } from "../brushing/outline";
import { clipped } from "../brushing/surface";
import { planesOf } from "../brushing/words";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

/** A copy of a brush, and the part of x in which it selects points that are shown. */
export interface Copy {
  turns: number;
  within: Interval;
}

/** A place, moved by whole turns into a span. */
export function turnedInto([from, to]: Interval, place: Point): Point {
  return acrossSeam(place, place[0] < from ? 1 : place[0] > to ? -1 : 0);
}

export function copiesOn(plane: Plane, [from, to]: Interval, { polygon, subspace }: FlatBrush): Copy[] {
  const { left, right } = boundsOf(polygon);
  // A brush of one subspace acts for a turn past each stored end, and one of all subspaces does not.
  const reach = subspace === undefined ? 0 : 2;
  return [0, -1, 1, -2, 2].flatMap((turns) => {
    const within: Interval = [
      Math.max(from, plane.x[0] - reach + 2 * turns),
      Math.min(to, plane.x[1] + reach + 2 * turns),
    ];
    const seen = Math.min(right + 2 * turns, within[1]) > Math.max(left + 2 * turns, within[0]);
    return seen ? [{ turns, within }] : [];
  });
}

function turned(viewport: Viewport, turns: number): Projection {
  return {
    toScreen: (point) => viewport.toScreen(acrossSeam(point, turns)),
    fromScreen: (pixel) => acrossSeam(viewport.fromScreen(pixel), -turns),
    bends: (points) => viewport.bends(points.map((point) => acrossSeam(point, turns))),
  };
}

function copiesOf(plot: Plot, brush: FlatBrush): Copy[] {
  const planes = planesOf(plot.view, brush);
  return plot.visible.flatMap(({ plane }) =>
    planes.includes(plane) ? copiesOn(plane, plot.spanOf(plane), brush) : [],
  );
}

/** The copy that has the handles: the one of which most is to be seen. */
function mainTurns(plot: Plot, viewport: Viewport, brush: FlatBrush): number {
  if (brush.subspace === undefined) return 0;
  const { left, right } = boundsOf(brush.polygon);
  const widthOf = ({ turns, within }: Copy) =>
    viewport.column(Math.min(right + 2 * turns, within[1])) - viewport.column(Math.max(left + 2 * turns, within[0]));
  return copiesOf(plot, brush).sort((a, b) => widthOf(b) - widthOf(a))[0]?.turns ?? 0;
}

export function projectionOf(plot: Plot, viewport: Viewport, brush: FlatBrush): Projection {
  return turned(viewport, mainTurns(plot, viewport, brush));
}

export function flatBrushes(plot: Plot): Placed<FlatBrush>[] {
  const inView = (brush: Brush): brush is FlatBrush =>
    isFlat(brush) && plot.visible.some((layer) => planesOf(plot.view, brush).includes(layer.plane));
  return placedBrushes(plot.brushing, inView);
}

function inColumns(viewport: Viewport, within: Interval, child: Child): SVGElement {
  const [left, right] = within.map((x) => viewport.column(x));
  return clipped(() => [left, 0, right - left, viewport.size.value.height], child);
}

/** A brush's main outline, and dashed, its other copies. */
export function withCopies(plot: Plot, viewport: Viewport, placed: Placed<FlatBrush>, outline: SVGElement): Child {
  const { brush } = placed;
  const main = mainTurns(plot, viewport, brush);
  const others = copiesOf(plot, brush)
    .filter(({ turns }) => turns !== main)
    .map(({ turns, within }) => {
      const points = svgPoints(outlineOf(turned(viewport, turns), brush.polygon));
      return inColumns(viewport, within, svg("polygon", { class: "body continued", points }));
    });
  // Past the stored seam, a brush of all subspaces selects nothing of this one.
  const bounded = brush.subspace === undefined && plot.opened.value?.layer.plane;
  return [
    others.length > 0 && brushGroup(plot.brushing, { ...placed, selected: false }, others),
    bounded ? inColumns(viewport, bounded.x, outline) : outline,
  ];
}
