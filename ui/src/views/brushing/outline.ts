// A polygon brush on a plot, with the handles that edit it.

import "./brushing.css";
import { type Child, svg } from "../../lib/dom";
import { type Point, pointIn } from "../../lib/pointer";
import { type Bounds, boundsOf, distance, distanceToSegment, svgPoints } from "../../lib/polygon";
import type { Brush, Feature } from "../../model/api/types";
import type { Gesture } from "../../model/history";
import { brushPoint, cornersOf, outlineOf, type Projection, polygonThrough } from "./bends";
import type { Brushing } from "./state";
import { dragEdit, type PolygonBrush, type Surface } from "./surface";

/** A brush with its place in the document. */
export interface Placed<B extends Brush = Brush> {
  brush: B;
  feature: Feature;
  featureIndex: number;
  index: number;
  selected: boolean;
}

/**
 * The brushes to draw, in order: those of the selected feature over the others, and the selected one on top. Those
 * that were fitted to painted voxels are many and wide, so they are drawn only while their feature is selected.
 */
export function placedBrushes<B extends Brush>(
  { workbench }: Brushing,
  wanted: (brush: Brush) => brush is B,
): Placed<B>[] {
  const [front, chosen] = [workbench.selected.value, workbench.selectedBrush.value];
  const rank = (placed: Placed) => Number(placed.featureIndex === front) + Number(placed.selected);
  return workbench.features
    .flatMap((feature, featureIndex) =>
      feature.brushes.flatMap((brush, index) => {
        const selected = featureIndex === front && index === chosen;
        const shown = !brush.retired && (selected || !feature.hidden) && (featureIndex === front || !feature.painted);
        return shown && wanted(brush) ? [{ brush, feature, featureIndex, index, selected }] : [];
      }),
    )
    .sort((a, b) => rank(a) - rank(b));
}

/** The group that holds a brush's shapes, and gives them its colour and state. */
export function brushGroup(brushing: Brushing, placed: Placed, ...children: Child[]): SVGElement {
  const props = {
    class: "brush",
    style: { "--color": placed.feature.color },
    "data-feature": placed.featureIndex,
    "data-brush": placed.index,
    "data-selected": placed.selected,
    "data-current": placed.featureIndex === brushing.workbench.selected.value,
    "data-fitted": Boolean(placed.feature.painted),
  };
  return svg("g", props, children);
}

/** Moves a brush's corners, and its fall-off centre with them, by a map of the screen. */
export function transform(
  brushing: Brushing,
  surface: Surface,
  brush: PolygonBrush,
  map: (pixel: Point) => Point,
  gesture: Gesture,
): void {
  const moved = (point: Point) => brushPoint(surface, map(surface.toScreen(point)));
  const falloff = brush.falloff && { ...brush.falloff, center: moved(brush.falloff.center) };
  brushing.change({ polygon: polygonThrough(surface, cornersOf(surface, brush.polygon).map(map)), falloff }, gesture);
}

/** An outline that takes no pointer, for a figure. */
export function plainOutline(brushing: Brushing, projection: Projection, placed: Placed<PolygonBrush>): SVGElement {
  const points = svgPoints(outlineOf(projection, placed.brush.polygon));
  return brushGroup(brushing, { ...placed, selected: false }, svg("polygon", { class: "body", points }));
}

export function polygonOutline(brushing: Brushing, surface: Surface, placed: Placed<PolygonBrush>): SVGElement {
  const { brush, selected } = placed;
  const pixels = outlineOf(surface, brush.polygon);
  const points = svgPoints(pixels);
  const grab = (down: PointerEvent) => {
    // With a drawing tool, a drag inside another brush draws; so does Shift, which narrows this one.
    if (down.button !== 0 || (brushing.tool.value !== "select" && (!selected || down.shiftKey))) return;
    brushing.select(placed.featureIndex, placed.index);
    dragEdit(brushing, surface.root, down, (pointer, start, gesture) => {
      const shift = ([x, y]: Point): Point => [x + pointer[0] - start[0], y + pointer[1] - start[1]];
      transform(brushing, surface, brush, shift, gesture);
    });
  };
  return brushGroup(
    brushing,
    placed,
    svg("polygon", { class: "casing", points }),
    brush.falloff && fading(surface, brush.falloff, pixels),
    svg("polygon", { class: "body", points, onpointerdown: grab }),
  );
}

/** The handles of a brush if it is selected. They are apart from its outline, so that a plot can put them on top. */
export function polygonHandles(brushing: Brushing, surface: Surface, placed: Placed<PolygonBrush>): Child {
  const { brush, selected } = placed;
  if (!selected) return null;
  const pixels = cornersOf(surface, brush.polygon);
  return brushGroup(
    brushing,
    placed,
    brush.shape !== "rectangle" && cornerHandles(brushing, surface, brush, pixels),
    resizeHandles(brushing, surface, brush, boundsOf(pixels)),
    falloffHandle(brushing, surface, brush),
  );
}

let gradientsMade = 0;

function fading(surface: Surface, { center, amount }: { center: Point; amount: number }, pixels: Point[]): Child {
  const id = `falloff-${gradientsMade++}`;
  const [cx, cy] = surface.toScreen(center);
  const r = Math.max(...pixels.map((pixel) => distance(pixel, [cx, cy])));
  const stop = (offset: number, opacity: number) => svg("stop", { offset, "stop-opacity": 0.5 * opacity });
  return [
    svg("radialGradient", { id, gradientUnits: "userSpaceOnUse", cx, cy, r }, stop(0, 1), stop(1, 1 - amount)),
    svg("polygon", { class: "fading", points: svgPoints(pixels), fill: `url(#${id})` }),
  ];
}

function onMainButton(handle: (down: PointerEvent) => void) {
  return (down: PointerEvent) => down.button === 0 && !down.shiftKey && handle(down);
}

const compass = { nw: [-1, -1], n: [0, -1], ne: [1, -1], e: [1, 0], se: [1, 1], s: [0, 1], sw: [-1, 1], w: [-1, 0] };

function resizeHandles(brushing: Brushing, surface: Surface, brush: PolygonBrush, box: Bounds): Child {
  // A lasso's bounding box stands off, so that its handles do not cover the corners.
  const gap = brush.shape === "rectangle" ? 0 : 8;
  const centre = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  const half = [(box.right - box.left) / 2, (box.bottom - box.top) / 2];
  const handles = Object.entries(compass).map(([name, side]) => {
    if (side.some((sign, axis) => sign === 0 && half[axis] + gap < 14)) return null;
    const resize = (pointer: Point, start: Point, gesture: symbol) => {
      const along = (pixel: Point, axis: number) => {
        if (side[axis] === 0 || half[axis] === 0) return pixel[axis];
        const anchor = centre[axis] - side[axis] * half[axis];
        const length = Math.max(2 * half[axis] + side[axis] * (pointer[axis] - start[axis]), 2);
        return anchor + ((pixel[axis] - anchor) * length) / (2 * half[axis]);
      };
      transform(brushing, surface, brush, (pixel) => [along(pixel, 0), along(pixel, 1)], gesture);
    };
    const [x, y] = side.map((sign, axis) => centre[axis] + sign * (half[axis] + gap) - 3);
    const onpointerdown = onMainButton((down) => dragEdit(brushing, surface.root, down, resize));
    const style = { cursor: `${name}-resize` };
    return svg("rect", { class: "handle", "data-handle": name, x, y, width: 6, height: 6, style, onpointerdown });
  });
  const outer = { x: box.left - gap, y: box.top - gap, width: 2 * (half[0] + gap), height: 2 * (half[1] + gap) };
  return [gap > 0 && svg("rect", { class: "bounding-box", ...outer }), handles];
}

function cornerHandles(brushing: Brushing, surface: Surface, { polygon }: PolygonBrush, pixels: Point[]): Child {
  // Where corners crowd, they would leave nothing to move the brush by. Zooming in brings them out.
  const edges = pixels.map((pixel, n) => [pixel, pixels[(n + 1) % pixels.length]] as const);
  const perimeter = edges.reduce((sum, [a, b]) => sum + distance(a, b), 0);
  if (perimeter < Math.max(90, 7 * pixels.length)) return null;

  // Where no lens bends them, the corners that stay keep their exact values.
  const splice = (index: number, replaced: number, ...added: Point[]) => {
    const spliced = polygon.toSpliced(index, replaced, ...added.map((pixel) => brushPoint(surface, pixel)));
    const bent = surface.bends?.([...polygon, ...spliced]);
    return { polygon: bent ? polygonThrough(surface, pixels.toSpliced(index, replaced, ...added)) : spliced };
  };
  const place = (index: number, replaced: number) => (pointer: Point, _: Point, gesture: symbol) =>
    brushing.change(splice(index, replaced, pointer), gesture);
  const insert = (down: PointerEvent) => {
    const distances = edges.map(([a, b]) => distanceToSegment(pointIn(surface.root, down), a, b));
    dragEdit(brushing, surface.root, down, place(distances.indexOf(Math.min(...distances)) + 1, 0));
  };
  const grab = (index: number) => (down: PointerEvent) => {
    if (down.button === 0 && !down.altKey) return dragEdit(brushing, surface.root, down, place(index, 1));
    down.stopPropagation();
    if (pixels.length > 3) brushing.change(splice(index, 1));
  };
  return [
    svg("polygon", { class: "edge", points: svgPoints(pixels), onpointerdown: onMainButton(insert) }),
    pixels.map(([cx, cy], index) => svg("circle", { class: "corner", cx, cy, r: 2.5, onpointerdown: grab(index) })),
  ];
}

function falloffHandle(brushing: Brushing, surface: Surface, { falloff }: PolygonBrush): Child {
  if (!falloff) return null;
  const [cx, cy] = surface.toScreen(falloff.center);
  const move = (pointer: Point, _: Point, gesture: symbol) =>
    brushing.change({ falloff: { ...falloff, center: brushPoint(surface, pointer) } }, gesture);
  const onpointerdown = onMainButton((down) => dragEdit(brushing, surface.root, down, move));
  return svg("circle", { class: "centre", cx, cy, r: 5, onpointerdown }, svg("title", {}, "Centre of the fall-off"));
}

/** The outline of a brush that is only pointed at. */
export function pointedOutline(surface: Surface, brush: PolygonBrush): SVGElement {
  return svg("polygon", { class: "pointed", points: svgPoints(outlineOf(surface, brush.polygon)) });
}

/** The step in pixels that an arrow key asks for, or null for another key. */
export function arrowStep(event: KeyboardEvent): Point | null {
  const side = { ArrowLeft: compass.w, ArrowRight: compass.e, ArrowUp: compass.n, ArrowDown: compass.s }[event.key];
  const pixels = event.shiftKey ? 10 : 1;
  return side ? [side[0] * pixels, side[1] * pixels] : null;
}
