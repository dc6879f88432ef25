import "./paint.css";
import { button, field, iconButton, section, segmented, spinner } from "../../lib/controls";
import { append, type Child, h, when } from "../../lib/dom";
import { formatMillilitres } from "../../lib/format";
import { icons } from "../../lib/icons";
import { footNotice, type Panel } from "../../lib/layout";
import { shortcut } from "../../lib/shortcuts";
import { bound, computed, sameJSON } from "../../lib/signal";
import type { Stroke } from "../../model/api/types";
import { newFeature } from "../../model/document";
import { none } from "../../model/painted";
import type { Workbench } from "../../model/workbench";
import { Space, vec3 } from "../slices/geometry";
import { unlessLocked } from "../slices/locked";
import { eraserIcon } from "../slices/pen";
import { placedElsewhere, unlessPlacedElsewhere } from "../slices/places";
import { offerTool } from "../slices/tool";
import { unsureTour } from "../slices/unsure";
import type { Tint } from "./ink";
import { type MarkedSlice, markedSlices } from "./marks";
import { type Ink, Painter } from "./painter";

export function mountPaint(workbench: Workbench, panel: Panel): void {
  const usable = computed(() => panel.active.value && !placedElsewhere(workbench));
  const painter = new Painter(workbench, () => usable.value);
  offerTool(() => (usable.value ? painter.tool() : null));
  shortcut({
    group: "Paint",
    keys: ["X"],
    description: "Swap between the feature and “Not this”",
    run: () => {
      if (usable.value) painter.ink.value = painter.ink.value === "feature" ? "none" : "feature";
      return usable.value;
    },
  });
  const content = () => [
    penControls(workbench, painter),
    unlessLocked(workbench, () => [reachControls(workbench, painter), guidance(workbench, painter)]),
    sliceList(workbench, painter),
  ];
  append(panel.body, unlessPlacedElsewhere(workbench, content));
}

function swatch(tint: () => Tint): HTMLElement {
  return h("span", { class: () => (tint() ? "swatch" : "swatch not-this"), style: { "--color": () => tint() ?? "" } });
}

function penControls(workbench: Workbench, painter: Painter): Child {
  const { ink, shape } = painter;
  const pick = (chosen: Ink) => () => {
    ink.value = chosen;
  };
  const pressed = (chosen: Ink) => () => ink.value === chosen;
  const feature = [
    swatch(() => painter.tintOf({ label: painter.label })),
    h("span", { class: "ellipsis" }, () => (workbench.feature ?? newFeature([])).name),
  ];
  const labelPicker = h(
    "div",
    { class: "row paint-labels", role: "group", "aria-label": "Mark as" },
    button(feature, pick("feature"), { pressed: pressed("feature"), title: "Mark the selected feature (X swaps)" }),
    button([swatch(() => null), "Not this"], pick("none"), {
      pressed: pressed("none"),
      title: "Mark what belongs to no feature (X swaps)",
    }),
    iconButton(eraserIcon, "Rub out marks", pick("eraser"), { pressed: pressed("eraser") }),
  );
  const shapes = [
    { value: "stroke" as const, label: "Strokes" },
    { value: "outline" as const, label: "Outlines" },
  ];
  const outlines =
    "An outline is the feature’s whole border on that slice. Outline several slices, and those between them are filled.";
  return section(
    "Mark on a slice",
    labelPicker,
    field("Draw", segmented("Draw", shapes, shape)),
    when(
      () => shape.value === "outline" && ink.value !== "eraser",
      () => h("p", { class: "hint" }, () => (ink.value === "none" ? "All that you enclose is “Not this”." : outlines)),
      () => painter.pen.widthSlider(),
    ),
  );
}

function reachControls(workbench: Workbench, painter: Painter): Child {
  const reaches = [
    { value: "near" as const, label: "Near marks", title: "For one compact thing, such as a tumour or a muscle" },
    { value: "everywhere" as const, label: "Everywhere", title: "For white matter or scattered lesions" },
  ];
  const reach = bound(
    () => workbench.feature?.reach ?? "near",
    (chosen) => painter.setReach(chosen),
  );
  const elsewhere = () => workbench.feature?.painted?.elsewhere ?? 0;
  const own = () => workbench.labels.latest.value?.segmentation.millilitres[workbench.selected.value] ?? 0;
  const offer = () =>
    footNotice(
      "info",
      () => `About ${formatMillilitres(elsewhere())} of similar tissue lies farther away.`,
      button("Find it everywhere", () => painter.setReach("everywhere")),
    );
  return [
    field("Reach", segmented("Reach", reaches, reach)),
    when(() => reach.value === "near" && own() > 0 && elsewhere() > own(), offer),
  ];
}

function guidance(workbench: Workbench, painter: Painter): Child {
  const marked = (wanted: number) => painter.marks.some(({ label }) => label === wanted);
  const step = () => {
    if (!workbench.feature?.painted && !workbench.feature?.brushes.length && !marked(painter.label)) {
      return "Click or draw on a little of the tissue that you want. The mask follows each stroke.";
    }
    if (!marked(none)) return "Draw on what the mask has missed. Where it takes too much, press X and draw “Not this”.";
    return "Go on correcting, on any slice. For another tissue, add a feature. Lock one that is finished, in its menu.";
  };
  const plane = () => unsureTour.value?.plane.value;
  const leastSure = () =>
    button("Least sure slice", () => unsureTour.value?.next(), {
      kind: "quiet",
      icon: icons.search,
      title: () => `Go to the ${plane()} slice where the mask is least sure, then to the next (U)`,
    });
  const working = when(
    () => workbench.solver.busy.value,
    () => h("span", { class: "row hint" }, spinner(), "Updating…"),
  );
  return h(
    "div",
    { class: "section" },
    h("p", { class: "hint paint-step" }, step),
    h("div", { class: "row paint-status" }, when(plane, leastSure), working),
  );
}

function sliceList(workbench: Workbench, painter: Painter): Child {
  const space = new Space(workbench.view.grid);
  const row = (name: string, own: Stroke[], show: () => void) => {
    const labels = [...new Set(own.flatMap(({ label = none, erase }) => (erase ? [] : [label])))];
    const swatches = labels.map((label) => swatch(() => painter.tintOf({ label })));
    const remove = () => painter.remove(own.map((mark) => marks.value.indexOf(mark)));
    return h(
      "div",
      { class: "row paint-slice" },
      button([h("span", { class: "grow" }, name), swatches], show, { kind: "quiet", title: "Show this slice" }),
      iconButton(icons.close, `Remove the marks of ${name}`, remove),
    );
  };
  const sliceRow = ({ plane: { name, normal }, index, marks: own }: MarkedSlice) =>
    row(`${name} ${space.sliceNumber(normal, index)}`, own, () => {
      workbench.crosshair.value = vec3((axis) => (axis === normal.axis ? index : workbench.crosshair.value[axis]));
    });
  const volumeRow = (own: Stroke[]) =>
    row("a label volume", own, () => {
      const voxel = vec3((axis) => space.sliceOf(own[0].points[0], axis));
      if (space.contains(voxel)) workbench.crosshair.value = voxel;
    });
  const marks = computed(() => painter.marks, sameJSON);
  return () => {
    const stored = marks.value.filter(({ voxels }) => voxels);
    const rows = [...(stored.length > 0 ? [volumeRow(stored)] : []), ...markedSlices(space, marks.value).map(sliceRow)];
    return rows.length > 0 && section("Marked slices", h("div", {}, rows));
  };
}
