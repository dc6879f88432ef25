import {
  button,
  type Choice,
  checkbox,
  field,
  iconButton,
  numberInput,
  segmented,
  select,
  slider,
} from "../../lib/controls";
import type { Child } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { icons } from "../../lib/icons";
import { popover } from "../../lib/overlays";
import { shortcut } from "../../lib/shortcuts";
import { bound } from "../../lib/signal";
import { fieldsAndMaps } from "../../model/maps";
import type { Display, DragMode } from "./display";
import { locate } from "./locate";
import { sliceTool } from "./tool";

const modes: Choice<DragMode | null>[] = [
  { value: "crosshair", label: "Crosshair", icon: "M8 1.5V6m0 4v4.5M1.5 8H6m4 0h4.5" },
  {
    value: "window",
    label: "Window and level",
    title: "Window and level (or drag with the right button)",
    icon: "M2 8a6 6 0 1 0 12 0A6 6 0 0 0 2 8Zm6-6v12m1.4-11.6v11.2m1.4-10.7v10.2m1.4-9v7.8",
  },
  {
    value: "pan",
    label: "Pan",
    title: "Pan (or Shift+drag)",
    icon: "M8 1.5v13M1.5 8h13M6.2 3.3 8 1.5l1.8 1.8m-3.6 9.4L8 14.5l1.8-1.8M3.3 6.2 1.5 8l1.8 1.8m9.4-3.6L14.5 8l-1.8 1.8",
  },
  { value: "zoom", label: "Zoom", title: "Zoom (or Ctrl+wheel)", icon: `${icons.search}M5 7h4M7 5v4` },
];

const pinIcon =
  "M8 14.5S3.5 10 3.5 6.2a4.5 4.5 0 0 1 9 0C12.5 10 8 14.5 8 14.5ZM6.5 6.2a1.5 1.5 0 1 0 3 0 1.5 1.5 0 0 0-3 0Z";

export function sliceToolbar(display: Display): Child {
  const { fields } = display.workbench.view;
  const mode = bound<DragMode | null>(
    () => (sliceTool.value?.press ? null : display.mode.value),
    (chosen) => {
      sliceTool.peek()?.putDown();
      display.mode.value = chosen ?? "crosshair";
    },
  );
  shortcut({
    group: "Slices",
    keys: ["F", "Shift+F"],
    description: "Show the next or the previous field",
    run: ({ shiftKey }) => {
      display.field.value = (display.field.value + (shiftKey ? fields.length - 1 : 1)) % fields.length;
    },
  });
  const choices = fieldsAndMaps(display.workbench.view).map(({ name }, value) => ({ value, label: name }));
  return [
    select("Field in the slices", choices, display.field),
    edgesButton(display),
    segmented("Slice tool", modes, mode),
    goToFeature(display),
    iconButton(icons.reset, "Reset zoom and window", () => display.reset()),
    popover(
      iconButton(icons.settings, "Slice settings", () => {}),
      () => settings(display),
    ),
  ];
}

/** Says whose edges are drawn, and takes them away. */
function edgesButton({ workbench: { edges, view } }: Display): Child {
  const hide = () => {
    edges.value = null;
  };
  return () =>
    edges.value &&
    button(`Edges of ${fieldsAndMaps(view)[edges.value.of].name}`, hide, { icon: icons.close, title: "Hide the edges" });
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
  shortcut({ group: "Slices", keys: ["G"], description: label, run: () => disabled() || go() });
  return iconButton(pinIcon, label, go, { title: `${label} (G)`, disabled });
}

function settings(display: Display): Child {
  const end = (which: 0 | 1) =>
    bound(
      () => Number(display.window[which].toPrecision(4)),
      (value) => {
        display.window = which === 0 ? [value, display.window[1]] : [display.window[0], value];
      },
    );
  return [
    field("Window", numberInput("Value shown as black", end(0)), "to", numberInput("Value shown as white", end(1))),
    slider("Mask fill", display.fill, { min: 0, max: 1, step: 0.05, format: formatPercent }),
    checkbox("Outline the mask", display.outline),
    checkbox("Smooth the image", display.smooth, "The mask is always shown voxel for voxel."),
    checkbox("Show the crosshair", display.showCrosshair),
  ];
}
