// The list of features at the top of the sidebar.

import "./features.css";
import { button, iconButton, notice, spinner } from "../../lib/controls";
import { each, h, when } from "../../lib/dom";
import { formatMillilitres, plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { toast } from "../../lib/overlays";
import { shortcut } from "../../lib/shortcuts";
import { type Readable, watch } from "../../lib/signal";
import type { Feature } from "../../model/api/types";
import { maxFeatures } from "../../model/document";
import type { Gesture } from "../../model/history";
import type { Workbench } from "../../model/workbench";
import { featureMenu } from "./menu";

export function featureList(workbench: Workbench): HTMLElement {
  const full = () => workbench.features.length >= maxFeatures;
  const add = () => full() || workbench.addFeature();
  const selectNumber = ({ key }: KeyboardEvent) => {
    if (Number(key) <= workbench.features.length) workbench.selected.value = Number(key) - 1;
  };
  shortcut({ group: "Workbench", keys: ["N"], description: "New feature", run: add });
  shortcut({
    group: "Workbench",
    keys: [..."123456789"],
    shown: "1 … 9",
    description: "Select a feature",
    run: selectNumber,
  });
  watch(
    () => workbench.refusal.value,
    (refusal) => refusal && toast(`“${refusal.name}” is locked. Unlock it, or choose another feature.`),
  );

  return h(
    "section",
    { class: "features", "aria-label": "Features" },
    h(
      "header",
      { class: "row" },
      h("h2", { class: "grow" }, "Features"),
      button("New", add, { kind: "quiet", icon: icons.plus, title: "New feature (N)", disabled: full }),
    ),
    h(
      "div",
      { class: "features-body" },
      h(
        "ul",
        {},
        each(
          () => workbench.features,
          (_, index) => index,
          (feature, index) => featureRow(workbench, feature, index.value),
        ),
      ),
      when(
        () => workbench.features.length === 0,
        () =>
          h(
            "p",
            { class: "hint" },
            "A feature is a tissue that you pick out, with its own colour and its own label in the mask.",
          ),
      ),
      when(
        () => workbench.comparing.value,
        () => comparisonKey(workbench),
      ),
    ),
  );
}

function featureRow(workbench: Workbench, feature: Readable<Feature>, index: number): HTMLElement {
  const change = (keys: Partial<Feature>, gesture?: Gesture) =>
    workbench.edit((draft) => Object.assign(draft.features[index], keys), gesture);
  const select = () => {
    workbench.selected.value = index;
  };
  const selected = () => workbench.selected.value === index;
  const colour = h("input", {
    type: "color",
    title: "Colour",
    "aria-label": () => `Colour of ${feature.value.name}`,
    value: () => feature.value.color,
    oninput: () => change({ color: colour.value }, `colour ${index}`),
  });
  const name = h("input", {
    class: "name",
    maxlength: 200,
    spellcheck: "false",
    "aria-label": `Name of feature ${index + 1}`,
    title: () => (selected() ? "Click to rename" : feature.value.name),
    value: () => feature.value.name,
    // The first click only selects the row, which leaves the keyboard to the shortcuts.
    onmousedown: (event) => {
      if (!selected()) event.preventDefault();
    },
    onkeydown: ({ key }) => {
      if (key === "Escape") name.value = feature.value.name;
      if (key === "Escape" || key === "Enter") name.blur();
    },
    onfocus: select,
    onchange: () => {
      if (name.value.trim()) change({ name: name.value.trim() });
      name.value = feature.value.name;
    },
  });
  const measured = () => workbench.labels.latest.value?.segmentation;
  const volume = h(
    "span",
    { class: "volume-reading numeric", title: () => plural(measured()?.counts[index] ?? 0, "voxel") },
    () => (measured()?.millilitres[index] === undefined ? "–" : formatMillilitres(measured()?.millilitres[index] ?? 0)),
  );
  const visibility = iconButton(
    () => (feature.value.hidden ? icons.eyeOff : icons.eye),
    () => `${feature.value.hidden ? "Show" : "Hide"} ${feature.value.name}`,
    (event) => {
      event.stopPropagation();
      change({ hidden: feature.value.hidden ? undefined : true });
    },
    { title: () => (feature.value.hidden ? "Show" : "Hide; it stays in the mask") },
  );
  const padlock = when(
    () => feature.value.locked,
    () =>
      iconButton(
        icons.lock,
        () => `Unlock ${feature.value.name}`,
        () => workbench.unlock(index),
        { title: "Locked. Click to unlock" },
      ),
  );
  const row = h(
    "li",
    { "aria-current": selected, "data-hidden": () => feature.value.hidden ?? false, onclick: select },
    [colour, name, padlock, volume, visibility, featureMenu(workbench, feature, index)],
  );
  watch(selected, (chosen) => chosen && row.scrollIntoView({ block: "nearest" }));
  return row;
}

function comparisonKey(workbench: Workbench): HTMLElement {
  const { comparison, comparing, overlay } = workbench;
  const stop = () => {
    comparing.value = false;
  };
  const rows = () => {
    if (comparison.error.value) return notice("error", comparison.error.value);
    if (!comparison.latest.value) return h("p", { class: "row hint" }, spinner(), "Fitting in the other domain…");
    return overlay.value?.styles.map(({ name, color }, index) =>
      h(
        "div",
        { class: "row" },
        h("span", { class: "swatch", style: { "--color": color } }),
        h("span", { class: "grow" }, name),
        h("span", { class: "numeric muted" }, formatMillilitres(overlay.value?.segmentation.millilitres[index] ?? 0)),
      ),
    );
  };
  return h(
    "section",
    { class: "comparison", "aria-label": "Domain comparison" },
    h(
      "div",
      { class: "row" },
      h("h3", { class: "grow" }, "Comparing domains"),
      iconButton(icons.close, "Stop comparing", stop),
    ),
    rows,
    h(
      "p",
      { class: "hint" },
      "The same brushes, with neighbours near in space or near in value. Exports do not change.",
    ),
  );
}
