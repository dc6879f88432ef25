import "./slices.css";
import { iconButton } from "../../lib/controls";
import { append, type Child, h, sizeOf } from "../../lib/dom";
import { icons } from "../../lib/icons";
import type { Pane } from "../../lib/layout";
import { signal } from "../../lib/signal";
import type { Workbench } from "../../model/workbench";
import { Display } from "./display";
import type { Direction, PlaneName, SlicePlane } from "./geometry";
import { describeGestures, followGestures } from "./gestures";
import { sliceLayers } from "./layers";
import { readout } from "./readout";
import { Slice } from "./slice";
import { sliceTool } from "./tool";
import { sliceToolbar } from "./toolbar";
import { offerUnsureTour } from "./unsure";

/** Planes tilted by less than this many degrees are not called oblique. */
const slightTilt = 3;

export function mountSlices(workbench: Workbench, pane: Pane): void {
  const display = new Display(workbench);
  const { planes, spacing } = display.space;
  const large = signal<PlaneName>("axial");
  const size = sizeOf(pane.body);

  const slices: Slice[] = [];
  const tiles = planes.map((plane) => {
    const enlarged = () => pane.maximised.value && large.value === plane.name;
    const toggle = () => {
      pane.maximised.value = !enlarged();
      large.value = plane.name;
    };
    const enlarge = iconButton(
      () => (enlarged() ? icons.restore : icons.maximise),
      () => `${enlarged() ? "Shrink" : "Enlarge"} the ${plane.name} slice`,
      toggle,
    );
    // Side by side, widths in proportion to the anatomy give the three slices one scale.
    const { axis } = plane.right;
    const style = { "--extent": workbench.view.box.size[axis] * spacing[axis] };
    const props = { class: "slice", style, "data-plane": plane.name, "data-large": () => large.value === plane.name };
    const { slice, parts } = viewport(display, plane, toggle);
    slices.push(slice);
    return h("div", props, parts, enlarge);
  });
  const arrangement = () => {
    const aspect = size.value.width / size.value.height;
    return aspect > 1.9 && !pane.maximised.value ? "row" : aspect > 1 ? "beside" : "above";
  };
  const grid = h("div", { class: "slice-grid", "data-arrangement": arrangement }, tiles);
  append(pane.tools, sliceToolbar(display));
  append(pane.body, h("div", { class: "slices layer" }, grid, readout(display)));
  describeGestures();
  offerUnsureTour(slices);
}

function viewport(display: Display, plane: SlicePlane, enlarge: () => void): { slice: Slice; parts: Child } {
  const { space } = display;
  const element = h("div", {
    class: "slice-image layer",
    tabindex: 0,
    role: "img",
    "aria-label": `${plane.name} slice`,
    "data-mode": () => (sliceTool.value?.press ? "tool" : display.mode.value),
    ondblclick: () => sliceTool.value?.press || enlarge(),
  });
  const slice = new Slice(display, plane, element);
  followGestures(slice);
  append(element, sliceLayers(slice));

  const opposite = (way: Direction): Direction => ({ ...way, sign: way.sign > 0 ? -1 : 1 });
  const sides = { left: opposite(plane.right), right: plane.right, top: opposite(plane.down), bottom: plane.down };
  const letters = Object.entries(sides).map(([side, way]) =>
    h("span", { class: "slice-letter", "data-side": side }, space.letters(way)),
  );

  const count = space.size[plane.normal.axis];
  const tilt = space.tilt(plane);
  const caption = h(
    "div",
    { class: "slice-caption numeric" },
    h("strong", {}, plane.name),
    h("span", {}, () => `${slice.number} / ${count}`),
  );
  const oblique = tilt >= slightTilt && h("span", { class: "slice-tilt" }, `oblique ${tilt.toFixed(0)}°`);
  const scrollbar: HTMLInputElement = h("input", {
    type: "range",
    min: 1,
    max: count,
    value: () => slice.number,
    "aria-label": `Number of the ${plane.name} slice`,
    oninput: () => {
      slice.number = scrollbar.valueAsNumber;
    },
  });
  return { slice, parts: [element, letters, caption, oblique, scrollbar] };
}
