import { button, checkbox, field, iconButton, section, segmented, select, slider } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { icons } from "../../lib/icons";
import { popover } from "../../lib/overlays";
import { shortcut } from "../../lib/shortcuts";
import { bound, type Writable } from "../../lib/signal";
import type { DensityMode } from "../../model/api/types";
import { hueOf, titleOf } from "../../model/flats";
import { strengthSlider } from "../brushing/strength";
import { toolPicker } from "../brushing/surface";
import type { Colouring, Layer, Plot } from "./state";

const axesIcon = "M3 2v12M8 2v12m5-12v12M3 5l5 6 5-4";
const compareIcon =
  "M1.5 8a4.25 4.25 0 1 0 8.5 0 4.25 4.25 0 0 0-8.5 0ZM6 8a4.25 4.25 0 1 0 8.5 0A4.25 4.25 0 0 0 6 8Z";

export function plotToolbar(plot: Plot, editFields: () => void): Child {
  const { viewport, brushing } = plot;
  const { comparing } = plot.workbench;
  const zoom = (factor: number) => () => {
    const { width, height } = viewport.size.value;
    viewport.zoom([width / 2, height / 2], [factor, factor]);
  };
  const toggle = (setting: Writable<boolean>) => () => {
    setting.value = !setting.value;
  };
  const showAll = () => plot.open(null);
  const openNext = () => {
    const last = plot.opening.value ?? plot.opened.value?.layer;
    return plot.open(plot.layers[last ? plot.layers.indexOf(last) + 1 : 0] ?? null);
  };
  const group = "Parallel coordinates";
  shortcut({ group, keys: [], shown: "Wheel", description: "Zoom; with Shift in x, with Alt in y" });
  shortcut({ group, keys: [], shown: "Right drag", description: "Pan" });
  shortcut({ group, keys: ["+", "="], description: "Zoom in", run: zoom(1.4) });
  shortcut({ group, keys: ["-"], description: "Zoom out", run: zoom(1 / 1.4) });
  shortcut({ group, keys: ["0"], description: "Fit the plot", run: () => plot.fit() });
  shortcut({ group, keys: [], shown: "Double click", description: "Magnify one subspace, or go back" });
  shortcut({ group, keys: ["O"], description: "Magnify the next subspace", run: openNext });
  shortcut({ group, keys: ["Shift+O"], description: "Show the whole plot", run: showAll });
  shortcut({ group, keys: [], shown: "Arrows", description: "Nudge the brush, or pan" });
  shortcut({ group, keys: ["H"], description: "Explain what is under the pointer", run: toggle(brushing.explaining) });
  shortcut({ group, keys: ["C"], description: "Compare the two domains", run: toggle(comparing) });

  return [
    when(
      () => plot.opened.value,
      () => button("Whole plot", showAll, { kind: "quiet", icon: icons.back, title: "Show the whole plot (Shift+O)" }),
    ),
    toolPicker(brushing),
    iconButton(icons.fit, "Fit the plot", () => plot.fit(), { title: "Fit the plot (0)" }),
    iconButton(compareIcon, "Compare domains", toggle(comparing), {
      title: "Compare the spatial domain with the data domain (C)",
      pressed: () => comparing.value,
    }),
    popover(
      button("Display", () => {}, { kind: "quiet", icon: icons.settings }),
      () => displaySettings(plot),
    ),
    button("Fields", editFields, { kind: "quiet", icon: axesIcon, title: "Choose the axes and how they are analysed" }),
  ];
}

/** The weight of one kind of indexed point. It reads 0 while all its subspaces are hidden, and raising it shows them. */
function weightOf(plot: Plot, flat: 1 | 2): Writable<number> {
  const layers = plot.layers.filter(({ plane }) => plane.flat === flat);
  const hidden = () => layers.every((layer) => !layer.shown.value);
  return bound(
    () => (hidden() ? 0 : plot.weights[flat].value),
    (weight) => {
      if (hidden()) for (const layer of layers) layer.shown.value = true;
      plot.weights[flat].value = weight;
    },
  );
}

function displaySettings(plot: Plot): Child {
  const share = { min: 0, max: 1, step: 0.01, format: formatPercent };
  const modes = segmented<DensityMode>(
    "Density",
    [
      { value: "points", label: "Points", title: "Each indexed point in its own pixel" },
      { value: "fixed", label: "Fixed", title: "One bandwidth everywhere" },
      { value: "dynamic", label: "Dynamic", title: "Narrow where points are dense, wide where they are sparse" },
    ],
    plot.mode,
  );
  const colourings = segmented<Colouring>(
    "Features",
    [
      { value: "own", label: "Own", title: "Each feature's density, as bright for a small one as for a large one" },
      { value: "share", label: "Against the rest", title: "Where a feature has the greatest share of the points" },
      { value: "none", label: "Off" },
    ],
    plot.colouring,
  );
  const subspaces = plot.layers.map((layer) => ({ value: layer, label: titleOf(plot.view, layer.plane) }));
  const magnified = bound(
    () => plot.opening.value ?? plot.opened.value?.layer ?? null,
    (layer) => plot.open(layer),
  );
  return [
    field("Magnify", select("Magnify", [{ value: null, label: "Nothing: the whole plot" }, ...subspaces], magnified)),
    section(
      "Blend",
      slider("Curves", plot.weights[0], { ...share, title: "Sampled voxels, each a curve through its values" }),
      slider("1-flats", weightOf(plot, 1), { ...share, title: "Lines fitted to two fields" }),
      plot.view.axes.length > 2 &&
        slider("2-flats", weightOf(plot, 2), { ...share, title: "Planes fitted to three fields" }),
    ),
    section(
      "Density",
      field("Drawn as", modes),
      field("Features", colourings),
      slider("Gamma", plot.gamma, { min: 0.25, max: 3, step: 0.05, format: (gamma) => gamma.toFixed(2) }),
      strengthSlider(plot.minStrength, "Hides weaker points. New brushes take this filter with them."),
    ),
    checkbox("Histograms on the axes", plot.histograms),
    checkbox("Explain what is under the pointer", plot.brushing.explaining),
  ];
}

/** The colour of each subspace. A click shows or hides it, and a double click magnifies it. */
export function colourKey(plot: Plot): HTMLElement {
  const chip = (layer: Layer) => {
    const name = titleOf(plot.view, layer.plane);
    const weight = plot.weights[layer.plane.flat];
    const onclick = ({ detail }: MouseEvent) => {
      if (plot.opened.value) return plot.open(layer);
      // What is turned on has to be seen, even if its kind had been blended out.
      weight.value ||= 1;
      // The second click of a double click takes back the first.
      layer.shown.value = !layer.shown.value;
      if (detail === 2) return plot.open(layer);
    };
    const title = `${name}: click to show or hide, double-click to magnify`;
    const pressed = () => (plot.opened.value ? plot.opened.value.layer === layer : layer.shown.value);
    return h(
      "button",
      { type: "button", class: "chip", title, "aria-pressed": pressed, onclick },
      h("span", { class: "swatch", style: { "--color": hueOf(plot.view, layer.plane) } }),
      h("span", { class: "ellipsis" }, name),
    );
  };
  const kinds = ["Lines (1-flats)", "Planes (2-flats)"].map((label, index) => {
    const layers = plot.layers.filter(({ plane }) => plane.flat === index + 1);
    return (
      layers.length > 0 && h("div", { role: "group", "aria-label": label }, h("span", {}, label), layers.map(chip))
    );
  });
  return h("footer", { class: "colour-key" }, kinds);
}
