// Range brushes on the axes.

import { type Child, svg } from "../../lib/dom";
import { clamp } from "../../lib/format";
import type { Point } from "../../lib/pointer";
import type { Axis, Brush, Interval, RangeBrush } from "../../model/api/types";
import type { Gesture } from "../../model/history";
import { clampedHeight, tidy, valueAt } from "../../model/scale";
import { brushGroup, type Placed, placedBrushes } from "../brushing/outline";
import { brushInTheMaking, dragEdit } from "../brushing/surface";
import { unbounded } from "../brushing/words";
import { histogramWidth } from "./axes";
import type { Plot } from "./state";
import type { Viewport } from "./viewport";

/** The width in pixels of a range brush, and of the strip along an axis in which a drag makes one. */
const width = 10;

/** Values past an end of the axis are drawn at that end, so a range that reaches it takes them in. */
function rangeBetween(axis: Axis, a: number, b: number): Interval {
  const [low, high] = [clamp(Math.min(a, b), 0, 1), clamp(Math.max(a, b), 0, 1)];
  return [low === 0 ? -unbounded : tidy(valueAt(axis, low)), high === 1 ? unbounded : tidy(valueAt(axis, high))];
}

function heightsOf(axis: Axis, { range }: RangeBrush): Interval {
  return [clampedHeight(axis, range[0]), clampedHeight(axis, range[1])];
}

/** Moves the selected range brush down by pixels, as far as its axis goes. */
export function shiftRange(plot: Plot, brush: RangeBrush, pixels: number, gesture: Gesture): void {
  const axis = plot.view.axes.find(({ name }) => name === brush.field);
  if (!axis) return;
  const { viewport } = plot;
  const [low, high] = heightsOf(axis, brush).map((height) => viewport.row(height));
  const by = clamp(pixels, viewport.row(1) - high, viewport.row(0) - low);
  // Rounding must not keep a range that is pushed against an end from reaching it.
  const [a, b] = [low, high].map((row) => Number(viewport.fromScreen([0, row + by])[1].toFixed(9)));
  // One that has not moved keeps its exact ends, which may lie past those of the axis.
  plot.brushing.change({ range: by === 0 ? brush.range : rangeBetween(axis, a, b) }, gesture);
}

function boxOn(viewport: Viewport, index: number, [low, high]: Interval, lane = 0) {
  const [x, y] = [viewport.column(index) + (lane - 0.5) * width + 2 * lane, viewport.row(high)];
  return { x, y, width, height: Math.max(viewport.row(low) - y, 2) };
}

const isOn =
  (axis: Axis) =>
  (brush: Brush): brush is RangeBrush =>
    brush.on === "range" && brush.field === axis.name;

/** The ranges on an axis, each with its bar and the shade that it lays over the histogram. */
function rangesOn(plot: Plot, viewport: Viewport, index: number) {
  const axis = plot.view.axes[index];
  const all = placedBrushes(plot.brushing, isOn(axis));
  const lanes = laneOfEach(all);
  return all.map((placed) => {
    const box = boxOn(viewport, index, heightsOf(axis, placed.brush), lanes.get(placed));
    const over = { ...box, x: viewport.column(index), width: histogramWidth(viewport) + 2 };
    return { placed, box, shade: plot.histograms.value && svg("rect", { class: "shade", ...over }) };
  });
}

/** Bars that take no pointer, for a figure. */
export function plainRanges(plot: Plot, viewport: Viewport): Child {
  return (
    !plot.opened.value &&
    plot.view.axes.flatMap((_, index) =>
      rangesOn(plot, viewport, index).map(({ placed, box, shade }) =>
        brushGroup(plot.brushing, placed, shade, svg("rect", { class: "body range", ...box, rx: 2 })),
      ),
    )
  );
}

export function rangeBrushes(plot: Plot, root: SVGSVGElement): Child {
  const { viewport, brushing } = plot;
  return plot.view.axes.map((axis, index) => {
    const box = (heights: Interval) => boxOn(viewport, index, heights);
    const draw = (down: PointerEvent) => {
      if (down.button !== 0) return;
      const put = brushInTheMaking(brushing, down);
      dragEdit(brushing, root, down, (pointer, start, gesture) => {
        const range = rangeBetween(axis, viewport.fromScreen(start)[1], viewport.fromScreen(pointer)[1]);
        put({ on: "range", field: axis.name, range }, gesture);
      });
    };
    const strip = () =>
      svg(
        "rect",
        { class: "axis-strip", "data-axis": axis.name, ...box([0, 1]), onpointerdown: draw },
        svg("title", {}, `Drag to brush a range of ${axis.name}`),
      );
    const bars = () => rangesOn(plot, viewport, index).map((range) => bar(plot, root, axis, range));
    const pointed = () =>
      brushing.pointed.value
        ?.filter(isOn(axis))
        .map((brush) => svg("rect", { class: "pointed", ...box(heightsOf(axis, brush)) }));
    return [strip, bars, pointed];
  });
}

/** Ranges that overlap stand side by side, in the document's order. */
function laneOfEach(placed: Placed<RangeBrush>[]): Map<Placed<RangeBrush>, number> {
  const lanes = new Map<Placed<RangeBrush>, number>();
  for (const one of placed.toSorted((a, b) => a.featureIndex - b.featureIndex || a.index - b.index)) {
    const [low, high] = one.brush.range;
    const taken = [...lanes].filter(([{ brush }]) => brush.range[0] < high && low < brush.range[1]);
    let lane = 0;
    while (taken.some(([, used]) => used === lane)) lane++;
    lanes.set(one, lane);
  }
  return lanes;
}

function bar(
  plot: Plot,
  root: SVGSVGElement,
  axis: Axis,
  { placed, box, shade }: ReturnType<typeof rangesOn>[number],
): SVGElement {
  const { brushing, viewport } = plot;
  const heights = heightsOf(axis, placed.brush);
  const grab = (move: (pointer: Point, start: Point, gesture: symbol) => void) => (down: PointerEvent) => {
    if (down.button !== 0) return;
    brushing.select(placed.featureIndex, placed.index);
    dragEdit(brushing, root, down, move);
  };
  const end = (side: 0 | 1) =>
    svg("rect", {
      class: "handle",
      "data-handle": side ? "n" : "s",
      ...box,
      y: viewport.row(heights[side]) - 1.5,
      height: 3,
      style: { cursor: "ns-resize" },
      onpointerdown: grab((pointer, _, gesture) => {
        const range = rangeBetween(axis, heights[1 - side], viewport.fromScreen(pointer)[1]);
        // The end that is not held keeps its exact value, which may have been typed in.
        const kept = placed.brush.range[1 - side];
        if (side ? range[1] > kept : range[0] < kept)
          brushing.change({ range: range.with(1 - side, kept) as Interval }, gesture);
      }),
    });
  const shift = grab((pointer, start, gesture) => shiftRange(plot, placed.brush, pointer[1] - start[1], gesture));
  return brushGroup(
    brushing,
    placed,
    shade,
    svg("rect", { class: "body range", ...box, rx: 2, onpointerdown: shift }),
    placed.selected && [end(0), end(1)],
  );
}
