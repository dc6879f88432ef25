// The size of the neighbourhood, in voxels or in millimetres.

import { segmented, slider } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { bound, type Writable } from "../../lib/signal";
import type { Grid, Options } from "../../model/api/types";

const defaultVoxels = 3;
const defaultMM = 4;

export function boxChooser(options: Writable<Options>, grid?: Grid): Child {
  const radius = (key: "radius" | "radiusMM", initial: number) =>
    bound(
      () => options.value[key] ?? initial,
      (value) => {
        const { radius: _voxels, radiusMM: _mm, ...rest } = options.value;
        options.value = { ...rest, [key]: value };
      },
    );
  const [voxels, mm] = [radius("radius", defaultVoxels), radius("radiusMM", defaultMM)];
  const inMM = bound(
    () => Boolean(options.value.radiusMM),
    (on) => {
      const chosen = on ? mm : voxels;
      chosen.value = on ? defaultMM : defaultVoxels;
    },
  );
  const units = [
    { value: false, label: "voxels" },
    { value: true, label: "mm" },
  ];
  const meaning = () => {
    if (inMM.value) return "As far in every direction. On thick slices the box is one slice thick.";
    if (!grid) return "As many voxels in every direction. Millimetres suit thick slices better.";
    const side = (axis: number) => (2 * voxels.value + 1) * Math.hypot(...grid.affine.map((row) => row[axis]));
    return `In this scan the box is ${[0, 1, 2].map((axis) => Math.round(side(axis))).join(" × ")} mm.`;
  };
  return [
    h(
      "div",
      { class: "row" },
      h(
        "div",
        { class: "grow" },
        when(
          () => inMM.value,
          () => slider("Box", mm, { min: 0.5, max: 30, step: 0.5, format: (reach) => `± ${reach}` }),
          () => slider("Box", voxels, { min: 1, max: 10, step: 1, format: (reach) => `${2 * reach + 1}³` }),
        ),
      ),
      segmented("Unit of the box", units, inMM),
    ),
    h("p", { class: "hint under-field" }, meaning),
  ];
}
