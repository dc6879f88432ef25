// The layer of the plot that takes the pointer: it holds the axes and the brushes, and zooms and pans.

import { append, svg, when } from "../../lib/dom";
import { toast } from "../../lib/overlays";
import { drag, type Point, pointIn } from "../../lib/pointer";
import { circle } from "../../lib/polygon";
import type { FlatBrush } from "../../model/api/types";
import { isFlat } from "../../model/document";
import { lineAt } from "../../model/flats";
import { brushPoint } from "../brushing/bends";
import { arrowStep, pointedOutline, polygonHandles, polygonOutline, transform } from "../brushing/outline";
import { drawPolygon, type Surface, selectUnder, spotRadius } from "../brushing/surface";
import { planesOf } from "../brushing/words";
import { backdrop, dataArea } from "./axes";
import type { Densities } from "./densities";
import { probeMarks } from "./explain";
import { rangeBrushes, shiftRange } from "./ranges";
import { slopeScales } from "./slopes";
import type { Layer, Plot } from "./state";
import { flatBrushes, projectionOf, turnedInto, withCopies } from "./turns";

export function plotSurface(plot: Plot, densities: Densities): SVGSVGElement {
  const { brushing, viewport } = plot;
  const root: SVGSVGElement = svg("svg", {
    class: "layer surface",
    role: "application",
    tabindex: 0,
    "aria-label": "Indexed points. Arrow keys move the selected brush, or else the view.",
    "data-tool": () => brushing.tool.value,
    "data-loaded": () => densities.loaded.value,
    "data-coloured": () => densities.features.current.value && brushing.histograms.counts.current.value,
    onpointerdown: (down) => press(plot, densities, surface, down),
    onpointermove: (event) => event.buttons === 0 && point(plot, densities, surface, event),
    onpointerleave: () => brushing.pointAway(),
    ondblclick: (event) => plot.open(plot.opened.value ? null : (densities.layerUnder(spotAt(surface, event)) ?? null)),
    oncontextmenu: (event) => event.preventDefault(),
    onkeydown: (event) => nudge(plot, root, event),
    onwheel: (event) => {
      event.preventDefault();
      const notches = (event.deltaY || event.deltaX) / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3);
      const factor = 1.25 ** -notches;
      brushing.pointAway();
      viewport.zoom(pointIn(root, event), [event.altKey ? 1 : factor, event.shiftKey ? 1 : factor]);
    },
  });
  const surface: Surface = {
    root,
    toScreen: viewport.toScreen,
    fromScreen: viewport.fromScreen,
    bends: viewport.bends,
  };
  const outlines = () =>
    flatBrushes(plot).map((placed) =>
      withCopies(plot, viewport, placed, polygonOutline(brushing, surfaceOf(plot, root, placed.brush), placed)),
    );
  const handles = () =>
    flatBrushes(plot).map(
      (placed) => placed.selected && polygonHandles(brushing, surfaceOf(plot, root, placed.brush), placed),
    );
  const pointed = () => {
    const opened = plot.opened.value?.layer.plane;
    return brushing.pointed.value
      ?.filter(isFlat)
      .filter((brush) => !opened || planesOf(plot.view, brush).includes(opened))
      .map((brush) => pointedOutline(surfaceOf(plot, root, brush), brush));
  };
  const ranges = when(
    () => !plot.opened.value,
    () => rangeBrushes(plot, root),
  );
  append(
    root,
    () => slopeScales(plot, viewport),
    dataArea(
      viewport,
      () => backdrop(plot, viewport),
      outlines,
      ranges,
      handles,
      pointed,
      () => probeMarks(plot),
    ),
  );
  return root;
}

function surfaceOf(plot: Plot, root: SVGSVGElement, brush: FlatBrush): Surface {
  return { root, ...projectionOf(plot, plot.viewport, brush) };
}

function spotAt(surface: Surface, event: MouseEvent): Point[] {
  return circle(pointIn(surface.root, event), spotRadius).map((corner) => brushPoint(surface, corner));
}

/** A brush takes the filter on strength with it, so that it selects the points that were to be seen in it. */
function brushOn(plot: Plot, { plane }: Layer, polygon: Point[]): FlatBrush {
  const minStrength = plot.minStrength.value || undefined;
  return { on: plane.flat === 1 ? "flat1" : "flat2", subspace: plane.subspace, polygon, minStrength };
}

function press(plot: Plot, densities: Densities, surface: Surface, down: PointerEvent): void {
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
    drawPolygon(brushing, surface, down, (polygon) =>
      brushOn(plot, densities.layerUnder(polygon) ?? fallback, polygon),
    );
  } else {
    toast("No indexed points are shown. Turn on a subspace in the key under the plot to brush it.");
  }
}

/** Explains the place under the pointer, if there are points there. */
function point(plot: Plot, densities: Densities, surface: Surface, event: PointerEvent): void {
  const { brushing } = plot;
  const pixel = pointIn(surface.root, event);
  const place = surface.fromScreen(pixel);
  const spot = spotAt(surface, event);
  const layer = densities.layerUnder(spot);
  const [top, bottom] = plot.viewport.rows;
  const onControl = (event.target as Element).closest('.axis-strip, .range, [data-selected="true"] > :not(.body)');
  const inPlane = layer && place[0] >= plot.spanOf(layer.plane)[0] && place[0] <= plot.spanOf(layer.plane)[1];
  if (!brushing.explaining.value || onControl || !inPlane || pixel[1] < top || pixel[1] > bottom) {
    brushing.pointAway();
  } else {
    const occupied = [place, ...spot].some((corner) => densities.at(layer, corner) > 0);
    const line = lineAt(plot.view, layer.plane, turnedInto(layer.plane.x, place));
    brushing.pointedLine.value = { plane: layer.plane, place, line };
    brushing.pointed.value = occupied ? [brushOn(plot, layer, spot)] : null;
  }
}

function nudge(plot: Plot, root: SVGSVGElement, event: KeyboardEvent): void {
  const step = arrowStep(event);
  if (!step) return;
  event.preventDefault();
  const { brush } = plot.workbench;
  if (brush?.on === "range" && !plot.opened.value) shiftRange(plot, brush, step[1], "nudge");
  else if (brush && isFlat(brush))
    transform(plot.brushing, surfaceOf(plot, root, brush), brush, ([x, y]) => [x + step[0], y + step[1]], "nudge");
  else plot.viewport.pan([-20 * Math.sign(step[0]), -20 * Math.sign(step[1])]);
}
