import { h } from "../../lib/dom";
import { formatNumber } from "../../lib/format";
import { computed } from "../../lib/signal";
import { indexIn } from "../../model/api/packets";
import { fieldsAndMaps } from "../../model/maps";
import { decode } from "./cut";
import type { Display } from "./display";
import { formatPosition } from "./geometry";

/** The line under the slices: the value, feature and place of the voxel under the pointer, or else the crosshair. */
export function readout(display: Display): HTMLElement {
  const { workbench, space } = display;
  const voxel = computed(() => workbench.hovered.value ?? workbench.crosshair.value);

  const value = () => {
    if (!display.shown.value) return "Loading…";
    const { index, volume } = display.shown.value;
    const { name, unit } = fieldsAndMaps(workbench.view)[index];
    const code = volume.data[indexIn(volume, voxel.value)];
    return code ? `${name} ${formatNumber(decode(volume, code))} ${unit ?? ""}` : "Background";
  };
  const feature = () => {
    if (!workbench.overlay.value) return null;
    const { segmentation, styles } = workbench.overlay.value;
    const style = styles[segmentation.labels[indexIn(segmentation, voxel.value)] - 1];
    if (!style) return null;
    const swatch = h("span", { class: "swatch", style: { "--color": style.color } });
    return [swatch, h("span", { class: "ellipsis" }, style.name)];
  };
  const window = () => {
    const [black, white] = display.window;
    return `W ${formatNumber(white - black)}\u2002L ${formatNumber((black + white) / 2)}`;
  };
  return h(
    "div",
    { class: "slice-readout numeric" },
    h("strong", { class: "ellipsis", "data-readout": "value" }, value),
    h("span", { class: "row grow", "data-readout": "feature" }, feature),
    h("span", { "data-readout": "position" }, () => `${formatPosition(space.position(voxel.value))} mm`),
    h("span", { "data-readout": "voxel", title: "Indices in the exported mask" }, () => `[${voxel.value.join(", ")}]`),
    h("span", { "data-readout": "window", title: "Window width and level" }, window),
  );
}
