// The layer of the plot that takes the pointer: it holds the axes and the brushes, and zooms and pans.

import { append, type Child, svg } from "../../lib/dom";
import { toast } from "../../lib/overlays";
import { drag, type Point, pointIn } from "../../lib/pointer";
import { boundsOf, circle, svgPoints } from "../../lib/polygon";
import type { Brush, FlatBrush } from "../../model/api/types";
import { isFlat } from "../../model/document";
import { acrossSeam, lineAt } from "../../model/flats";
import {
  arrowStep,
  brushGroup,
  type Placed,
  placedBrushes,
  pointedOutline,
  polygonHandles,
  polygonOutline,
  transform,
} from "../brushing/outline";
import { brushPoint, clipped, drawPolygon, type Surface, selectUnder, spotRadius } from "../brushing/surface";
import { planesOf } from "../brushing/words";
import { axisLines, seams, slopeScales } from "./axes";
import { probeMarks } from "./explain";
import { rangeBrushes, shiftRange } from "./ranges";
import type { Layer, Plot } from "./state";

export function plotSurface(plot: Plot): SVGSVGElement {
  const { brushing, viewport } = plot;
  const root: SVGSVGElement = svg("svg", {
    class: "layer surface",
    role: "application",
    tabindex: 0,
    "aria-label": "Indexed points. Arrow keys move the selected brush, or else the view.",
    "data-tool": () => brushing.tool.value,
    "data-loaded": () => plot.loaded.value,
    onpointerdown: (down) => press(plot, surface, down),
    onpointermove: (event) => event.buttons === 0 && point(plot, surface, event),
    onpointerleave: () => brushing.pointAway(),
    oncontextmenu: (event) => event.preventDefault(),
    onkeydown: (event) => nudge(plot, surface, event),
    onwheel: (event) => {
      event.preventDefault();
      const notches = (event.deltaY || event.deltaX) / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3);
      const factor = 1.25 ** -notches;
      brushing.pointAway();
      viewport.zoom(pointIn(root, event), [event.altKey ? 1 : factor, event.shiftKey ? 1 : factor]);
    },
  });
  const surface: Surface = { root, toScreen: viewport.toScreen, fromScreen: viewport.fromScreen };
  const inView = (brush: Brush): brush is FlatBrush =>
    isFlat(brush) && plot.visible.some((layer) => planesOf(plot.view, brush).includes(layer.plane));
  const outlines = () =>
    placedBrushes(brushing, inView).map((placed) => [
      continuation(plot, placed),
      polygonOutline(brushing, surface, placed),
    ]);
  const pointed = () => brushing.pointed.value?.filter(isFlat).map((brush) => pointedOutline(surface, brush));
  const data = clipped(
    () => [0, viewport.rows[0] - 6, viewport.size.value.width, viewport.rows[1] - viewport.rows[0] + 6],
    () => seams(plot),
    axisLines(plot),
    outlines,
    rangeBrushes(plot, root),
    () => placedBrushes(brushing, inView).map((placed) => polygonHandles(brushing, surface, placed)),
    pointed,
    () => probeMarks(plot),
  );
  append(root, data, () => slopeScales(plot));
  return root;
}

/** The parts of a brush that reach past its plane's ends, where they come in again at the other end. */
function continuation({ view, viewport, brushing }: Plot, placed: Placed<FlatBrush>): Child {
  const { brush } = placed;
  if (brush.subspace === undefined) return null;
  const [from, to] = planesOf(view, brush)[0].x;
  const { left, right } = boundsOf(brush.polygon);
  const parts = [left < from && 1, right > to && -1].map((periods) => {
    if (!periods) return null;
    const points = svgPoints(brush.polygon.map((corner) => viewport.toScreen(acrossSeam(corner, periods))));
    const plane = () => [viewport.column(from), 0, (to - from) * viewport.scale[0], viewport.size.value.height];
    return clipped(plane, svg("polygon", { class: "body continued", points }));
  });
  return parts.some(Boolean) && brushGroup(brushing, { ...placed, selected: false }, parts);
}

/** A brush takes the filter on strength with it, so that it selects the points that were to be seen in it. */
function brushOn(plot: Plot, { plane }: Layer, polygon: Point[]): FlatBrush {
  const minStrength = plot.minStrength.value || undefined;
  return { on: plane.flat === 1 ? "flat1" : "flat2", subspace: plane.subspace, polygon, minStrength };
}

function press(plot: Plot, surface: Surface, down: PointerEvent): void {
  const { brushing, viewport } = plot;
  const [fallback] = plot.visible;
  if (down.button !== 0 || brushing.tool.value === "select") {
    let last = down;
    down.preventDefault();
    brushing.pointAway();
    drag(surface.root, down, {
      move(event) {
        viewport.pan([event.clientX - last.clientX, event.clientY - last.clientY]);
        last = event;
      },
      end: () => last === down && down.button === 0 && selectUnder(brushing, down),
    });
  } else if (fallback) {
    drawPolygon(brushing, surface, down, (polygon) => brushOn(plot, plot.layerUnder(polygon) ?? fallback, polygon));
  } else {
    toast("No indexed points are shown. Turn on a subspace in the key under the plot to brush it.");
  }
}

/** Explains the place under the pointer, if there are points there. */
function point(plot: Plot, surface: Surface, event: PointerEvent): void {
  const { brushing } = plot;
  const pixel = pointIn(surface.root, event);
  const place = surface.fromScreen(pixel);
  const spot = circle(pixel, spotRadius).map((corner) => brushPoint(surface, corner));
  const layer = plot.layerUnder(spot);
  const [top, bottom] = plot.viewport.rows;
  const onControl = (event.target as Element).closest('.axis-strip, .range, [data-selected="true"] > :not(.body)');
  const inPlane = layer && place[0] >= layer.plane.x[0] && place[0] <= layer.plane.x[1];
  if (!brushing.explaining.value || onControl || !inPlane || pixel[1] < top || pixel[1] > bottom) {
    brushing.pointAway();
  } else {
    const occupied = [place, ...spot].some((corner) => layer.at(corner) > 0);
    brushing.pointedLine.value = { plane: layer.plane, place, line: lineAt(plot.view, layer.plane, place) };
    brushing.pointed.value = occupied ? [brushOn(plot, layer, spot)] : null;
  }
}

function nudge(plot: Plot, surface: Surface, event: KeyboardEvent): void {
  const step = arrowStep(event);
  if (!step) return;
  event.preventDefault();
  const { brush } = plot.workbench;
  if (brush?.on === "range") shiftRange(plot, brush, step[1], "nudge");
  else if (brush && isFlat(brush))
    transform(plot.brushing, surface, brush, ([x, y]) => [x + step[0], y + step[1]], "nudge");
  else plot.viewport.pan([-20 * Math.sign(step[0]), -20 * Math.sign(step[1])]);
}
