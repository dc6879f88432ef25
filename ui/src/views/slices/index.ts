import "./slices.css";
import { iconButton } from "../../lib/controls";
import { append, h, keyed, type Size, sizeOf } from "../../lib/dom";
import { icons } from "../../lib/icons";
import type { Pane } from "../../lib/layout";
import type { Workbench } from "../../model/workbench";
import { Display } from "./display";
import { sliceFigure } from "./figure";
import type { SlicePlane } from "./geometry";
import { describeGestures, followGestures } from "./gestures";
import { sliceLayers } from "./layers";
import type { Picture } from "./picture";
import { formatValue, readout } from "./readout";
import { Slice } from "./slice";
import { sliceTool } from "./tool";
import { sliceToolbar } from "./toolbar";
import { offerUnsureTour } from "./unsure";

export function mountSlices(workbench: Workbench, pane: Pane): void {
  const display = new Display(workbench);
  workbench.figures.register({ name: "Slices", draw: (print) => sliceFigure(display, print) });
  const size = sizeOf(pane.body);
  const grid = keyed(
    () => `${display.pictures.length} × ${display.planes.map(({ name }) => name)}`,
    () => sliceGrid(display, pane, () => size.value),
  );
  append(pane.tools, sliceToolbar(display));
  append(pane.body, h("div", { class: "slices layer" }, grid, readout(display)));
  describeGestures();
}

function sliceGrid(display: Display, pane: Pane, size: () => Size): HTMLElement {
  const { pictures, planes } = display;
  const tiles = pictures.flatMap((picture) => planes.map((plane) => tile(display, plane, picture, pane)));
  offerUnsureTour(tiles.map(({ slice }) => slice));
  const arrangement = () => {
    if (pictures.length > 1) return "fields";
    const aspect = size().width / size().height;
    return aspect > 1.9 && !pane.maximised.value ? "row" : aspect > 1 ? "beside" : "above";
  };
  // Fields in one plane take the number of columns that shows them largest.
  const columns = () => {
    if (planes.length > 1) return planes.length;
    const { width, height } = display.extent(planes[0]);
    const scale = (count: number) =>
      Math.min(size().width / count / width, size().height / Math.ceil(tiles.length / count) / height);
    return tiles.map((_, n) => n + 1).reduce((best, count) => (scale(count) > scale(best) ? count : best));
  };
  const props = { class: "slice-grid", "data-arrangement": arrangement, style: { "--columns": columns } };
  return h("div", props, ...tiles.map(({ element }) => element));
}

function tile(display: Display, plane: SlicePlane, picture: Picture, pane: Pane) {
  const { large, space } = display;
  const comparing = display.pictures.length > 1;
  const enlarged = () => pane.maximised.value && (comparing || large.value === plane.name);
  const toggle = () => {
    pane.maximised.value = !enlarged();
    large.value = plane.name;
  };
  const name = () => `${plane.name} slice${comparing ? ` of ${picture.shown.value?.source.name ?? "a field"}` : ""}`;
  const image = h("div", {
    class: "slice-image layer",
    tabindex: 0,
    role: "img",
    "aria-label": name,
    "data-mode": () => (sliceTool.value?.press ? "tool" : display.mode.value),
    ondblclick: () => sliceTool.value?.press || toggle(),
  });
  const slice = new Slice(display, plane, picture, image);
  followGestures(slice);
  const hasKey = () => display.planes.length === 1 || large.value === plane.name;
  const keyedPictures = () => (hasKey() ? [picture, display.blended].filter(({ shown }) => shown.value) : []);
  append(image, sliceLayers(slice, keyedPictures));

  const letters = Object.entries(slice.letters).map(([side, letter]) =>
    h("span", { class: "slice-letter", "data-side": side }, letter),
  );
  const count = space.size[plane.normal.axis];
  const first = picture === display.pictures[0];
  const caption = h(
    "div",
    { class: "slice-caption numeric" },
    comparing
      ? h("strong", { class: "ellipsis" }, () => picture.shown.value?.source.name ?? "Loading…")
      : h("strong", { class: "slice-plane" }, plane.name),
    comparing && h("strong", { "data-readout": "beside" }, () => formatValue(picture, display.probed.value) ?? "–"),
    first && h("span", {}, () => `${slice.number} / ${count}`),
  );
  const tilt = first && slice.obliquity && h("span", { class: "slice-tilt" }, slice.obliquity);
  const scrollbar: HTMLInputElement = h("input", {
    type: "range",
    min: 1,
    max: count,
    value: () => slice.number,
    "aria-label": () => `Number of the ${name()}`,
    oninput: () => slice.step(plane.normal, scrollbar.valueAsNumber - slice.number),
  });
  const enlarge = iconButton(
    () => (enlarged() ? icons.restore : icons.maximise),
    () => `${enlarged() ? "Shrink" : "Enlarge"} the ${name()}`,
    toggle,
  );
  // In a row, widths in proportion to the anatomy give the three slices one scale.
  const style = { "--extent": display.extent(plane).width };
  const props = { class: "slice", style, "data-plane": plane.name, "data-large": () => large.value === plane.name };
  return { slice, element: h("div", props, image, letters, caption, tilt, scrollbar, enlarge) };
}
