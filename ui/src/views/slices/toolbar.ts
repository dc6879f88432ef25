import { button, type Choice, iconButton, select } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { icons } from "../../lib/icons";
import { menu, popover } from "../../lib/overlays";
import { shortcut } from "../../lib/shortcuts";
import { signal } from "../../lib/signal";
import type { Comparison, Display, DragMode } from "./display";
import { locate } from "./locate";
import { fieldChoices, sliceSettings } from "./settings";
import { sliceTool } from "./tool";

const group = "Slices";

const crosshairIcon = "M8 1.5V6m0 4v4.5M1.5 8H6m4 0h4.5";

const tools: Required<Choice<DragMode>>[] = [
  {
    value: "ruler",
    label: "Ruler",
    title: "Drag to measure in millimetres (D)",
    icon: "m1.5 11 9.5-9.5L14.5 5 5 14.5Zm2.4-2.4 1.4 1.4m1-3.8 2 2m.3-4.3L10 5.3",
  },
  {
    value: "window",
    label: "Window and level",
    title: "Or drag with the right button",
    icon: "M2 8a6 6 0 1 0 12 0A6 6 0 0 0 2 8Zm6-6v12m1.4-11.6v11.2m1.4-10.7v10.2m1.4-9v7.8",
  },
  {
    value: "pan",
    label: "Pan",
    title: "Or Shift+drag",
    icon: "M8 1.5v13M1.5 8h13M6.2 3.3 8 1.5l1.8 1.8m-3.6 9.4L8 14.5l1.8-1.8M3.3 6.2 1.5 8l1.8 1.8m9.4-3.6L14.5 8l-1.8 1.8",
  },
  { value: "zoom", label: "Zoom", title: "Or Ctrl+wheel", icon: `${icons.search}M5 7h4M7 5v4` },
];

const pinIcon =
  "M8 14.5S3.5 10 3.5 6.2a4.5 4.5 0 0 1 9 0C12.5 10 8 14.5 8 14.5ZM6.5 6.2a1.5 1.5 0 1 0 3 0 1.5 1.5 0 0 0-3 0Z";

export function sliceToolbar(display: Display): Child {
  bindKeys(display);
  return [
    edgesButton(display),
    select("Field in the slices", fieldChoices(display), display.field),
    toolPicker(display),
    goToFeature(display),
    iconButton(icons.reset, "Reset zoom and window", () => display.reset()),
    popover(
      iconButton(icons.settings, "Slice settings", () => {}),
      () => h("div", { class: "stack slice-settings" }, sliceSettings(display)),
    ),
  ];
}

function bindKeys({ sources, field, comparison, maskHidden }: Display): void {
  shortcut({
    group,
    keys: ["F", "Shift+F"],
    description: "Show the next or the previous field",
    run: ({ shiftKey }) => {
      const ids = sources.filter(({ map }) => !map).map(({ id }) => id);
      if (shiftKey) ids.reverse();
      field.value = ids[(ids.indexOf(field.value) + 1) % ids.length];
    },
  });
  const compare = (way: Comparison) => () => {
    comparison.value = comparison.value === way ? "none" : way;
  };
  shortcut({ group, keys: ["S"], description: "Fields side by side", run: compare("beside") });
  shortcut({ group, keys: ["B"], description: "Blend a second field", run: compare("blend") });
  const toggleMask = () => {
    maskHidden.value = !maskHidden.value;
  };
  shortcut({ group, keys: ["I"], description: "Hide or show the mask", run: toggleMask });
}

/** The crosshair, and a menu of the other tools, which shows the one that was chosen last. */
function toolPicker({ mode, rulers }: Display): HTMLElement {
  const last = signal(tools[0]);
  const inHand = (wanted: DragMode) => !sliceTool.value?.press && mode.value === wanted;
  const pick = (chosen: DragMode) => {
    sliceTool.peek()?.putDown();
    mode.value = chosen;
    last.value = tools.find(({ value }) => value === chosen) ?? last.value;
  };
  const clear = () => {
    rulers.value = [];
  };
  shortcut({ group, keys: ["D"], description: "Ruler", run: () => pick(inHand("ruler") ? "crosshair" : "ruler") });
  shortcut({ group, keys: ["Shift+D"], description: "Remove the rulers", run: clear });
  const items = () => [
    ...tools.map(({ value, label, title, icon }) => ({ label, detail: title, icon, run: () => pick(value) })),
    { label: "Remove the rulers", icon: icons.trash, disabled: rulers.value.length === 0, run: clear },
  ];
  const more = iconButton(
    () => last.value.icon,
    "Slice tools",
    () => {},
    { title: "Ruler, window, pan and zoom", pressed: () => inHand(last.value.value) },
  );
  more.classList.add("has-menu");
  return h(
    "div",
    { class: "segmented", role: "group", "aria-label": "Slice tool" },
    iconButton(crosshairIcon, "Crosshair", () => pick("crosshair"), { pressed: () => inHand("crosshair") }),
    menu(more, items),
  );
}

/** Says whose edges are drawn, and takes them away. */
function edgesButton({ workbench: { edges, view } }: Display): Child {
  const hide = () => {
    edges.value = null;
  };
  return () =>
    edges.value &&
    button(`Edges of ${view.fields[edges.value.of].name}`, hide, {
      icon: icons.close,
      title: "Hide the edges",
    });
}

function goToFeature(display: Display): HTMLElement {
  const { labels, selected, crosshair } = display.workbench;
  const go = () => {
    const voxel = labels.latest.value && locate(labels.latest.value.segmentation, selected.value + 1);
    if (!voxel) return;
    crosshair.value = voxel;
    if (display.zoom.value > 1) display.panTo(voxel);
  };
  const disabled = () => !labels.latest.value?.segmentation.counts[selected.value];
  const label = "Go to the selected feature";
  shortcut({ group, keys: ["G"], description: label, run: () => disabled() || go() });
  return iconButton(pinIcon, label, go, { title: `${label} (G)`, disabled });
}
