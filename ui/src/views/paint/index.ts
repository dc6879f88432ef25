import "./paint.css";
import { button, checkbox, field, iconButton, notice, section, segmented, spinner } from "../../lib/controls";
import { append, type Child, h, when } from "../../lib/dom";
import { icons } from "../../lib/icons";
import type { Panel } from "../../lib/layout";
import { shortcut } from "../../lib/shortcuts";
import { computed, sameJSON } from "../../lib/signal";
import { newFeature } from "../../model/document";
import type { Workbench } from "../../model/workbench";
import { Space, vec3 } from "../slices/geometry";
import { eraserIcon } from "../slices/pen";
import { placedElsewhere, unlessPlacedElsewhere } from "../slices/places";
import { offerTool } from "../slices/tool";
import { enoughMarks, type MarkedSlice, markedSlices, none, noneColor } from "./marks";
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
  const content = () => [penControls(workbench, painter), finding(painter), sliceList(workbench, painter)];
  append(panel.body, unlessPlacedElsewhere(workbench, content));
}

function swatch(color: string | (() => string)): HTMLElement {
  return h("span", { class: "swatch", style: { "--color": color } });
}

function penControls(workbench: Workbench, painter: Painter): Child {
  const { ink, shape } = painter;
  const pick = (chosen: Ink) => () => {
    ink.value = chosen;
  };
  const pressed = (chosen: Ink) => () => ink.value === chosen;
  const feature = [
    swatch(() => painter.colorOf({ label: Math.max(workbench.selected.value, 0) + 1 })),
    h("span", { class: "ellipsis" }, () => (workbench.feature ?? newFeature([])).name),
  ];
  const labelPicker = h(
    "div",
    { class: "row paint-labels", role: "group", "aria-label": "Mark as" },
    button(feature, pick("feature"), { pressed: pressed("feature"), title: "Mark the selected feature (X swaps)" }),
    button([swatch(noneColor), "Not this"], pick("none"), {
      pressed: pressed("none"),
      title: "Mark what belongs to no feature (X swaps)",
    }),
    iconButton(eraserIcon, "Rub out marks", pick("eraser"), { pressed: pressed("eraser") }),
  );
  const shapes = [
    { value: "stroke" as const, label: "Strokes" },
    { value: "outline" as const, label: "Outlines" },
  ];
  const complete = "Clear it if you outline only a part of the tissue that this slice shows.";
  return section(
    "Mark on a slice",
    labelPicker,
    field("Draw", segmented("Draw", shapes, shape)),
    when(
      () => shape.value === "outline" && ink.value !== "eraser",
      () => checkbox("The rest of the slice is “Not this”", painter.outlinesComplete, complete),
      () => painter.pen.widthSlider(),
    ),
  );
}

function nextStep({ marks }: Painter): string {
  if (enoughMarks(marks)) {
    return "Where the mask is wrong, mark more, on any slice. For another tissue, add a feature. Every marked feature then gets new brushes and clean-up, so tune them last.";
  }
  if (marks.some(({ label = none }) => label !== none)) return "Now choose “Not this” and mark what lies around it.";
  return "Draw on a little of the tissue that you want. Its brushes will be replaced by ones that fit your marks.";
}

function finding(painter: Painter): Child {
  const { finder } = painter;
  const find = button("Find brushes", () => finder.find(), {
    icon: icons.sparkle,
    disabled: () => finder.busy.value || !enoughMarks(painter.marks),
  });
  const step = computed(() => (finder.busy.value ? null : nextStep(painter)));
  return h(
    "div",
    { class: "stack", "data-finding": () => finder.busy.value },
    h("div", { class: "row paint-find" }, find, checkbox("After every mark", painter.automatic)),
    () => {
      if (finder.error.value) return notice("error", finder.error.value);
      return notice("info", step.value ?? h("span", { class: "row" }, spinner(), "Finding brushes that fit the marks"));
    },
  );
}

function sliceList(workbench: Workbench, painter: Painter): Child {
  const space = new Space(workbench.view.grid);
  const marks = computed(() => painter.marks, sameJSON);
  const row = ({ plane, index, marks: own }: MarkedSlice) => {
    const name = `${plane.name} ${space.sliceNumber(plane.normal, index)}`;
    const show = () => {
      workbench.crosshair.value = vec3((axis) =>
        axis === plane.normal.axis ? index : workbench.crosshair.value[axis],
      );
    };
    const labels = [...new Set(own.flatMap(({ label, erase }) => (erase ? [] : [label])))];
    const swatches = labels.map((label) => swatch(() => painter.colorOf({ label })));
    const remove = () => painter.setMarks(marks.value.filter((mark) => !own.includes(mark)));
    return h(
      "div",
      { class: "row paint-slice" },
      button([h("span", { class: "grow" }, name), swatches], show, { kind: "quiet", title: "Show this slice" }),
      iconButton(icons.close, `Remove the marks of ${name}`, remove),
    );
  };
  return () =>
    marks.value.length > 0 && section("Marked slices", h("div", {}, markedSlices(space, marks.value).map(row)));
}
