// The scatterplot matrix.

import "./scatter.css";
import { button } from "../../lib/controls";
import { append, type Child, sizeOf, svg, when } from "../../lib/dom";
import { icons } from "../../lib/icons";
import type { Pane } from "../../lib/layout";
import { type Point, pointIn } from "../../lib/pointer";
import { circle } from "../../lib/polygon";
import { shortcut } from "../../lib/shortcuts";
import { computed, signal } from "../../lib/signal";
import type { Axis, ValuesBrush } from "../../model/api/types";
import { valueAt } from "../../model/scale";
import { brushPoint } from "../brushing/bends";
import { dots, fittedLine, lineElement } from "../brushing/fit";
import {
  arrowStep,
  placedBrushes,
  pointedOutline,
  polygonHandles,
  polygonOutline,
  transform,
} from "../brushing/outline";
import type { Brushing } from "../brushing/state";
import { clipped, drawPolygon, type Surface, selectUnder, spotRadius, toolPicker } from "../brushing/surface";
import { type Cell, domainsOf, layOut, liesIn, type Pair, projectionOf } from "./cells";
import { scatterFigure } from "./figure";
import { labels } from "./labels";
import { pointCanvas } from "./points";

export function mountScatter(brushing: Brushing, pane: Pane): void {
  const { workbench } = brushing;
  const { axes } = workbench.view;
  const domains = domainsOf(workbench.sample);
  const size = sizeOf(pane.body);
  const enlarged = signal<Pair | null>(null);
  const cells = computed(() => layOut(domains, size.value, enlarged.value));

  const toggleEnlarged = (event: MouseEvent) => {
    const [x, y] = pointIn(root, event);
    const hit = cells.value.find(
      (cell) => x >= cell.x && x <= cell.x + cell.width && y >= cell.y && y <= cell.y + cell.height,
    );
    enlarged.value = enlarged.value || axes.length === 2 ? null : (hit?.pair ?? null);
  };
  const nudge = (event: KeyboardEvent) => {
    const [step, brush] = [arrowStep(event), workbench.brush];
    const cell = brush && cells.value.find((candidate) => liesIn(axes, candidate)(brush));
    if (!step || !cell || brush.on !== "values") return;
    event.preventDefault();
    transform(brushing, surfaceFor(root, axes, cell, brush), brush, ([x, y]) => [x + step[0], y + step[1]], "nudge");
  };
  const root: SVGSVGElement = svg("svg", {
    class: "layer surface",
    role: "application",
    tabindex: 0,
    "aria-label": "Scatterplot matrix. Arrow keys move the selected brush.",
    "data-tool": () => brushing.tool.value,
    ondblclick: toggleEnlarged,
    onkeydown: nudge,
    oncontextmenu: (event) => event.preventDefault(),
  });
  append(root, () => cells.value.map((cell) => [labels(axes, domains, cell), cellElement(brushing, root, cell)]));
  append(pane.body, pointCanvas(workbench, cells), root);
  workbench.figures.register(scatterFigure(brushing, domains, enlarged));

  const showAll = () => {
    enlarged.value = null;
  };
  append(
    pane.tools,
    when(
      () => enlarged.value,
      () => button("All pairs", showAll, { kind: "quiet", icon: icons.back }),
    ),
    // The tool is shared with the parallel coordinates, whose buttons are out of sight now.
    when(
      () => pane.maximised.value,
      () => toolPicker(brushing),
    ),
  );
  shortcut({ group: "Workbench", keys: [], shown: "Double click", description: "Enlarge one scatterplot" });
}

function surfaceFor(root: SVGSVGElement, axes: Axis[], cell: Cell, brush?: ValuesBrush): Surface {
  return { root, ...projectionOf(axes, cell, brush) };
}

function cellElement(brushing: Brushing, root: SVGSVGElement, cell: Cell): SVGElement {
  const { axes } = brushing.workbench.view;
  const { x, y, width, height, pair } = cell;
  const surface = (brush?: ValuesBrush) => surfaceFor(root, axes, cell, brush);
  const brushOf = (polygon: Point[]): ValuesBrush => ({
    on: "values",
    fields: [axes[pair[0]].name, axes[pair[1]].name],
    polygon,
  });
  const press = (down: PointerEvent) => {
    if (down.button !== 0) return;
    if (brushing.tool.value === "select") selectUnder(brushing, down);
    else drawPolygon(brushing, surface(), down, brushOf);
  };
  const point = (event: PointerEvent) => {
    if (event.buttons !== 0 || !brushing.explaining.value) return;
    const spot = circle(pointIn(root, event), Math.min(spotRadius, width / 30));
    brushing.pointed.value = [brushOf(spot.map((corner) => brushPoint(surface(), corner)))];
  };
  return svg(
    "g",
    {
      "data-cell": pair.join(),
      onpointerdown: press,
      onpointermove: point,
      onpointerleave: () => brushing.pointAway(),
    },
    svg("rect", { class: "cell", x: x - 0.5, y: y - 0.5, width: width + 1, height: height + 1 }),
    clipped(
      () => [x, y, width, height],
      () =>
        placedBrushes(brushing, liesIn(axes, cell)).map((placed) =>
          [polygonOutline, polygonHandles].map((part) => part(brushing, surface(placed.brush), placed)),
        ),
      () => brushing.pointed.value?.filter(liesIn(axes, cell)).map((brush) => pointedOutline(surface(brush), brush)),
      () => linkedMarks(brushing, cell),
    ),
  );
}

/** The hovered voxel's neighbourhood and fit, or the line that the pointer's place in the other plot stands for. */
function linkedMarks({ workbench, probe, pointedLine }: Brushing, cell: Cell): Child {
  const [a, b] = cell.pair;
  const { axes } = workbench.view;
  const toScreen = ([across, up]: Point) => cell.toScreen([valueAt(axes[a], across), valueAt(axes[b], up)]);
  if (probe.value) {
    const line = fittedLine(probe.value, a, b);
    const neighbours = (probe.value.neighbours ?? []).map((neighbour) => toScreen([neighbour[a], neighbour[b]]));
    return [dots(neighbours), line && lineElement(line, toScreen)];
  }
  const pointed = pointedLine.value;
  return pointed?.plane.subspace === a && b === a + 1 && lineElement(pointed.line, toScreen);
}
