import { button } from "../../lib/controls";
import { h, when } from "../../lib/dom";
import { formatNumber } from "../../lib/format";
import { icons } from "../../lib/icons";
import { computed, sameJSON } from "../../lib/signal";
import { indexIn } from "../../model/api/packets";
import type { Vec3 } from "../../model/api/types";
import type { Display } from "./display";
import { formatPosition } from "./geometry";
import type { Picture } from "./picture";
import { formatLength } from "./ruler";

/** Null in the background, and where a map is undefined. */
export function formatValue(picture: Picture, voxel: Vec3): string | null {
  const value = picture.valueAt(voxel);
  return value === undefined ? null : formatNumber(value);
}

/** The line under the slices: the value, feature and place of the voxel under the pointer, or else the crosshair. */
export function readout(display: Display): HTMLElement {
  const { workbench, space, probed: voxel, maskHidden } = display;
  const picture = computed(() => display.pointer.value?.picture ?? display.pictures[0]);

  const value = () => {
    if (!picture.value.shown.value) return "Loading…";
    const values = [picture.value, display.blended].flatMap((read) => {
      const [source, text] = [read.shown.value?.source, formatValue(read, voxel.value)];
      return source && text ? `${source.quantity} ${text} ${source.unit}` : [];
    });
    const { map, quantity } = picture.value.shown.value.source;
    return values.join("\u2002") || (map ? `${quantity}: undefined here` : "Background");
  };
  const style = computed(() => {
    const overlay = workbench.overlay.value;
    return overlay?.styles[overlay.segmentation.labels[indexIn(overlay.segmentation, voxel.value)] - 1];
  }, sameJSON);
  const feature = () =>
    style.value && [
      h("span", { class: "swatch", style: { "--color": style.value.color } }),
      h("span", { class: "ellipsis" }, style.value.name),
    ];
  const window = () => {
    const [black, white] = picture.value.window;
    return `W ${formatNumber(white - black)}\u2002L ${formatNumber((black + white) / 2)}`;
  };
  const ruler = () => {
    const last = display.mode.value === "ruler" && display.rulers.value.at(-1);
    return last && h("strong", { "data-readout": "ruler" }, `Ruler ${formatLength(last)}`);
  };
  const show = () => {
    maskHidden.value = false;
  };
  const hidden = () => button("Mask hidden", show, { kind: "quiet", icon: icons.eyeOff, title: "Show the mask (I)" });
  return h(
    "div",
    { class: "slice-readout numeric" },
    when(() => maskHidden.value, hidden),
    h("strong", { class: "ellipsis", "data-readout": "value" }, value),
    h("span", { class: "row grow", "data-readout": "feature" }, feature),
    ruler,
    h("span", { "data-readout": "position" }, () => `${formatPosition(space.position(voxel.value))} mm`),
    h("span", { "data-readout": "voxel", title: "Indices in the exported mask" }, () => `[${voxel.value.join(", ")}]`),
    h("span", { "data-readout": "window", title: "Window width and level" }, window),
  );
}
