// The sidebar's tab that spells out the selected feature's brushes.

import { button, field, iconButton, section, segmented, slider } from "../../lib/controls";
import { append, type Child, each, h, keyed, when } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import type { Panel } from "../../lib/layout";
import { menu, showError } from "../../lib/overlays";
import { bound, computed, type Readable } from "../../lib/signal";
import type { Brush } from "../../model/api/types";
import { isFlat } from "../../model/document";
import { hueOf } from "../../model/flats";
import { groupsOf, toggleLink } from "../../model/groups";
import { tidy } from "../../model/scale";
import type { Brushing } from "../brushing/state";
import { describe, planesOf } from "../brushing/words";
import { unlessLocked } from "../slices/locked";
import { limitChooser } from "./limits";
import { brushSettings } from "./settings";

const rangeIcon = "M8 1.5V5m0 6v3.5M5.5 5h5v6h-5Z";

export function mountBrushes(brushing: Brushing, panel: Panel): void {
  const { workbench } = brushing;
  append(
    panel.body,
    when(
      () => workbench.feature,
      () => appearance(brushing),
    ),
    unlessLocked(workbench, () => [
      when(
        () => workbench.feature,
        () => limitChooser(workbench),
      ),
      when(
        () => workbench.feature?.brushes.length,
        () => brushList(brushing),
        firstSteps,
      ),
      h(
        "div",
        { class: "stack" },
        when(
          () => workbench.feature?.brushes.length,
          () => nextBrush(brushing),
        ),
        rangeMenu(brushing),
      ),
    ]),
  );
}

function appearance({ workbench }: Brushing): Child {
  const opacity = bound(
    () => workbench.feature?.opacity ?? 1,
    (value) =>
      workbench.edit(
        ({ features }) => Object.assign(features[workbench.selected.value], { opacity: value }),
        `opacity ${workbench.selected.value}`,
      ),
  );
  const title = "With extinction optimisation in the volume view, important features show through the others.";
  const levels = [
    { value: 0.1, label: "Low", title },
    { value: 0.4, label: "Medium", title },
    { value: 1, label: "High", title },
  ];
  const importance = bound(
    () => levels[opacity.value < 0.25 ? 0 : opacity.value < 0.7 ? 1 : 2].value,
    (value) => {
      opacity.value = value;
    },
  );
  return h(
    "div",
    { class: "section" },
    slider("Opacity", opacity, { min: 0, max: 1, step: 0.01, format: formatPercent }),
    field("Importance", segmented("Importance", levels, importance)),
  );
}

function firstSteps(): HTMLElement {
  const step = (path: string, title: string, text: string) =>
    h("li", {}, icon(path), h("div", {}, h("strong", {}, title), h("p", { class: "hint" }, text)));
  return section(
    "Ways to begin",
    h(
      "ul",
      { class: "first-steps" },
      step(
        icons.lasso,
        "Draw around a pattern",
        "In either plot. Point at a place first, and its voxels light up in the slices.",
      ),
      step(rangeIcon, "Drag along an axis", "This takes a range of one field's values."),
      step(icons.sparkle, "Take a suggestion", "The Patterns tab offers what stands out in this scan."),
      step(icons.pencil, "Mark the tissue", "In the Paint tab, a few strokes on a slice are enough."),
    ),
  );
}

function brushList(brushing: Brushing): HTMLElement {
  const rows = () => {
    const brushes = brushing.workbench.feature?.brushes ?? [];
    return groupsOf(brushes).flatMap((members, group) =>
      members.map((index, position) => ({
        index,
        brush: brushes[index],
        link: position > 0 ? "and" : group > 0 ? "or" : "",
      })),
    );
  };
  const list = each(
    rows,
    ({ index }) => index,
    (row) =>
      brushRow(
        brushing,
        row.value.index,
        computed(() => row.value.brush),
        () => row.value.link,
      ),
  );
  const painted = () => brushing.workbench.feature?.painted;
  const hint =
    "If you edit them, the feature gains the voxels that they newly select and loses those that they let go.";
  return h(
    "section",
    { class: "section" },
    h("h3", {}, () => (painted() ? "Brushes fitted to the painted voxels" : "Holds the voxels where")),
    when(painted, () => h("p", { class: "hint" }, hint)),
    h("ul", { class: "brush-list", "aria-label": "Brushes" }, list),
  );
}

function brushRow(brushing: Brushing, index: number, brush: Readable<Brush>, link: () => string): HTMLElement {
  const { workbench } = brushing;
  const { view } = workbench;
  const words = computed(() => describe(view, brush.value));
  const selected = () => workbench.selectedBrush.value === index;
  const symbol = () => {
    if (brush.value.on === "range") return rangeIcon;
    return brush.value.shape === "rectangle" ? icons.rectangle : icons.lasso;
  };
  const hue = () => {
    const planes = isFlat(brush.value) && !brush.value.retired ? planesOf(view, brush.value) : [];
    return planes.length === 1 ? hueOf(view, planes[0]) : undefined;
  };
  const toggle = h(
    "button",
    {
      type: "button",
      class: "link",
      hidden: () => !link(),
      title: () => (link() === "and" ? "Both must hold. Click for “or”." : "Either is enough. Click for “and”."),
      onclick: () => workbench.editFeature(({ brushes }) => toggleLink(brushes, index)),
    },
    link,
  );
  const summary = h(
    "button",
    {
      type: "button",
      class: "summary",
      style: { "--color": hue },
      "aria-expanded": selected,
      onclick: () => {
        workbench.selectedBrush.value = selected() ? -1 : index;
      },
      onpointerenter: () => {
        if (!brush.value.retired) brushing.pointed.value = [brush.value];
      },
      onpointerleave: () => brushing.pointAway(),
    },
    icon(symbol),
    h(
      "span",
      {},
      () => words.value.condition,
      h("small", {}, () => (brush.value.retired ? `Retired: ${brush.value.retired}` : words.value.kind)),
    ),
  );
  return h(
    "li",
    { "data-link": link, "data-retired": () => Boolean(brush.value.retired) },
    toggle,
    h(
      "div",
      { class: "brush-card", "aria-current": selected },
      h(
        "div",
        { class: "row" },
        summary,
        iconButton(icons.trash, "Delete brush", () => brushing.remove(index)),
      ),
      keyed(
        () => selected() && !brush.value.retired && (isFlat(brush.value) ? "flat" : brush.value.on),
        (open) => open && brushSettings(brushing, brush, index),
      ),
    ),
  );
}

function nextBrush({ narrowing }: Brushing): HTMLElement {
  const choices = [
    { value: false, label: "Adds (or)", title: "The next brush adds its voxels to the feature" },
    {
      value: true,
      label: "Narrows (and)",
      title: "The next brush narrows the selected one. Shift does this for one drag.",
    },
  ];
  return field("Next brush", segmented("Next brush", choices, narrowing));
}

/** Makes a range without the pointer, also of a field that is no axis. */
function rangeMenu(brushing: Brushing): HTMLElement {
  const { workbench } = brushing;
  const add = async (name: string, index: number) => {
    const [low, high] = (await workbench.field(index)).window;
    brushing.add({
      on: "range",
      field: name,
      range: [tidy(low + 0.5 * (high - low)), tidy(low + 0.75 * (high - low))],
    });
  };
  return menu(
    button("Add a range of values…", () => {}, { icon: rangeIcon }),
    () =>
      workbench.view.fields.map(({ name }, index) => ({ label: name, run: () => add(name, index).catch(showError) })),
  );
}
