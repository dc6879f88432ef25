import { segmented } from "../../lib/controls";
import { type Child, svg } from "../../lib/dom";
import { icons } from "../../lib/icons";
import { drag, type Point, pointIn } from "../../lib/pointer";
import { boundsOf, distance, rectangle, simplify } from "../../lib/polygon";
import type { Brush, FlatBrush, ValuesBrush } from "../../model/api/types";
import { type Projection, polygonThrough } from "./bends";
import type { Brushing, Tool } from "./state";

export type PolygonBrush = FlatBrush | ValuesBrush;

/** Where brushes are drawn: a map between their coordinates and the pixels of an SVG element. */
export interface Surface extends Projection {
  root: SVGSVGElement;
}

/** A press that moves less than this many pixels is a click. */
const dragThreshold = 3;

/** The radius in pixels of the spot whose voxels light up under the pointer. */
export const spotRadius = 7;

/** Shows only what lies within a box [x, y, width, height] of pixels. */
export function clipped(box: () => number[], ...children: Child[]): SVGElement {
  const [x, y, width, height] = [0, 1, 2, 3].map((n) => () => box()[n]);
  return svg("svg", { x, y, width, height, viewBox: () => box().join(" ") }, children);
}

/** Follows a drag as one step of the history, which Escape takes back. */
export function dragEdit(
  brushing: Brushing,
  root: SVGSVGElement,
  down: PointerEvent,
  move: (pointer: Point, start: Point, gesture: symbol) => void,
  click?: () => void,
): void {
  const gesture = Symbol("drag");
  const start = pointIn(root, down);
  let moved = false;
  down.stopPropagation();
  brushing.pointAway();
  drag(root, down, {
    move(event) {
      const pointer = pointIn(root, event);
      moved ||= distance(pointer, start) > dragThreshold;
      if (moved) move(pointer, start, gesture);
    },
    end(cancelled) {
      if (cancelled) brushing.workbench.history.cancel(gesture);
      else if (!moved) click?.();
    },
  });
}

/** Returns a function that adds a brush the first time that it is called, and changes that brush afterwards. */
export function brushInTheMaking(brushing: Brushing, down: PointerEvent): (brush: Brush, gesture: symbol) => void {
  let added = false;
  return (brush, gesture) => {
    if (added) brushing.change(brush, gesture);
    else brushing.add(brush, gesture, down.shiftKey);
    added = true;
  };
}

/** Selects the brush that an event happened on, or none. */
export function selectUnder(brushing: Brushing, event: Event): void {
  const data = (event.target as Element).closest<SVGElement>("[data-brush]")?.dataset;
  if (data) brushing.select(Number(data.feature), Number(data.brush));
  else brushing.workbench.selectedBrush.value = -1;
}

/** Draws a rectangle or a lasso from a pointerdown. It is classified as it grows. */
export function drawPolygon(
  brushing: Brushing,
  surface: Surface,
  down: PointerEvent,
  make: (polygon: Point[]) => PolygonBrush,
): void {
  const shape = brushing.tool.value === "rectangle" ? "rectangle" : "lasso";
  const path = [pointIn(surface.root, down)];
  const put = brushInTheMaking(brushing, down);
  const grow = (pointer: Point, start: Point, gesture: symbol) => {
    path.push(pointer);
    const pixels = shape === "rectangle" ? rectangle(start, pointer) : simplify(path, 1.5);
    const { left, right, top, bottom } = boundsOf(pixels);
    if (pixels.length < 3 || right - left < 2 || bottom - top < 2) return;
    put({ ...make(polygonThrough(surface, pixels)), shape }, gesture);
  };
  dragEdit(brushing, surface.root, down, grow, () => selectUnder(brushing, down));
}

export function toolPicker(brushing: Brushing): HTMLElement {
  return segmented<Tool>(
    "Tool",
    [
      { value: "select", label: "Select", icon: icons.pointer, title: "Select, move and pan (V)" },
      { value: "lasso", label: "Lasso", icon: icons.lasso, title: "Lasso (L)" },
      { value: "rectangle", label: "Rectangle", icon: icons.rectangle, title: "Rectangle (R)" },
    ],
    brushing.tool,
  );
}
