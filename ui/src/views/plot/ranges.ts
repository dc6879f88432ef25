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
import type { Plot } from "./state";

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
  const [low, high] = heightsOf(axis, brush);
  const by = clamp(-pixels / plot.viewport.scale[1], -low, 1 - high);
  plot.brushing.change({ range: rangeBetween(axis, low + by, high + by) }, gesture);
}

export function rangeBrushes(plot: Plot, root: SVGSVGElement): Child {
  const { viewport, brushing } = plot;
  return plot.view.axes.map((axis, index) => {
    const onAxis = (brush: Brush): brush is RangeBrush => brush.on === "range" && brush.field === axis.name;
    const box = ([low, high]: Interval, lane = 0) => ({
      x: viewport.column(index) + (lane - 0.5) * width + 2 * lane,
      y: viewport.row(high),
      width,
      height: Math.max(viewport.row(low) - viewport.row(high), 2),
    });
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
    const bars = () => {
      const placed = placedBrushes(brushing, onAxis);
      const lanes = laneOfEach(placed);
      return placed.map((one) => bar(plot, root, axis, one, box(heightsOf(axis, one.brush), lanes.get(one))));
    };
    const pointed = () =>
      brushing.pointed.value
        ?.filter(onAxis)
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
  placed: Placed<RangeBrush>,
  box: Record<"x" | "y" | "width" | "height", number>,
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
    svg("rect", { class: "body range", ...box, rx: 2, onpointerdown: shift }),
    placed.selected && [end(0), end(1)],
  );
}
