import { button, checkbox, emptyState, iconButton, section, slider } from "../../lib/controls";
import { append, type Child, h, when } from "../../lib/dom";
import { formatMillilitres, plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import type { Panel } from "../../lib/layout";
import { shortcut } from "../../lib/shortcuts";
import { bound, computed, type Signal, signal, watch } from "../../lib/signal";
import type { Cleanup } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { axes } from "../slices/geometry";
import { unlessLocked } from "../slices/locked";
import { eraserIcon, Pen } from "../slices/pen";
import { placedElsewhere, unlessPlacedElsewhere } from "../slices/places";
import { offerTool } from "../slices/tool";
import { changeCleanup, cleanupOf } from "./settings";
import { cleanupTool, type ToolName } from "./tools";

const seedIcon = "M3 8a5 5 0 1 0 10 0A5 5 0 0 0 3 8Zm4.6 0a.4.4 0 1 0 .8 0 .4.4 0 0 0-.8 0Z";

const hints: Record<ToolName, string> = {
  region: "Drag a box on one slice, then on another to limit its depth. Drag a side to move it.",
  seeds: "Click the islands to keep. Click a seed to remove it.",
  paint: "Drag on a slice to add voxels.",
  erase: "Drag on a slice to remove voxels.",
};

/** The stops of the slider for small islands, in mL. Eye muscles and tumours lie decades apart. */
const islandSizes = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50];

export function mountCleanup(workbench: Workbench, panel: Panel): void {
  const chosen = signal<ToolName | null>(null);
  const usable = computed(
    () =>
      panel.active.value && workbench.feature !== undefined && !workbench.feature.locked && !placedElsewhere(workbench),
  );
  const pen = new Pen("Clean-up", () => chosen.value === "paint" || chosen.value === "erase");
  const putDown = () => {
    if (!chosen.peek()) return false;
    chosen.value = null;
    return true;
  };
  offerTool(() => (usable.value ? cleanupTool(workbench, chosen, pen) : null));
  watch(() => usable.value, putDown);
  shortcut({ group: "Clean-up", keys: ["Escape"], description: "Put the tool down", run: putDown });

  const content = when(
    () => workbench.features.length > 0,
    () => unlessPlacedElsewhere(workbench, () => unlessLocked(workbench, () => controls(workbench, chosen, pen))),
    () => emptyState(eraserIcon, "Nothing to clean up yet", "Draw a brush in the plot, or paint on a slice."),
  );
  append(panel.body, content);
}

function controls(workbench: Workbench, chosen: Signal<ToolName | null>, pen: Pen): Child {
  const current = () => cleanupOf(workbench);
  const tool = (name: ToolName, label: string, icon: string) => {
    const toggle = () => {
      chosen.value = chosen.value === name ? null : name;
    };
    return button(label, toggle, { icon, title: hints[name], pressed: () => chosen.value === name });
  };
  const row = (tools: Child, step: keyof Cleanup, summary: () => string) =>
    h(
      "div",
      { class: "row" },
      tools,
      h("span", { class: "hint ellipsis grow" }, summary),
      iconButton(icons.close, `Remove the ${step}`, () => changeCleanup(workbench, { [step]: undefined }), {
        disabled: () => !current()[step],
      }),
    );
  const hint =
    (...names: ToolName[]) =>
    () =>
      chosen.value && names.includes(chosen.value) && h("p", { class: "hint" }, hints[chosen.value]);
  const regionSize = () => {
    const { region } = current();
    if (!region) return "Everywhere";
    return `${axes.map((axis) => Math.round(region.max[axis] - region.min[axis])).join(" × ")} mm`;
  };
  const count = (list: unknown[] | undefined, noun: string, none: string) => (list ? plural(list.length, noun) : none);
  return [
    section(
      "Where",
      row(tool("region", "Region", icons.rectangle), "region", regionSize),
      row(tool("seeds", "Seeds", seedIcon), "seeds", () => count(current().seeds, "seed", "Every island")),
      hint("region", "seeds"),
    ),
    section("Shape", shapeControls(workbench)),
    section(
      "By hand",
      row([tool("paint", "Paint", icons.pencil), tool("erase", "Erase", eraserIcon)], "edits", () =>
        count(current().edits, "stroke", ""),
      ),
      pen.widthSlider(),
      hint("paint", "erase"),
    ),
  ];
}

/** In the order in which the steps are applied. */
function shapeControls(workbench: Workbench): Child {
  const radius = (label: string, step: "smooth" | "open" | "refine" | "close", title: string) => {
    const amount = bound(
      () => cleanupOf(workbench)[step] ?? 0,
      (mm) => changeCleanup(workbench, { [step]: mm }, step),
    );
    // A document may hold more than the slider reaches; the reading then still tells the truth.
    const format = (mm: number) => (mm ? `${Number(mm.toFixed(1))} mm` : "Off");
    return slider(label, amount, { min: 0, max: 10, step: 0.5, title, format });
  };
  const fillHoles = bound(
    () => cleanupOf(workbench).fillHoles ?? false,
    (on) => changeCleanup(workbench, { fillHoles: on }),
  );
  const minIsland = () => cleanupOf(workbench).minIsland ?? 0;
  const islandStop = bound(
    () => islandSizes.findLastIndex((size) => size <= minIsland()),
    (stop) => changeCleanup(workbench, { minIsland: islandSizes[stop] }, "minIsland"),
  );
  return [
    radius("Smooth", "smooth", "Gives each voxel the majority vote of its neighbours within this radius."),
    radius("Open", "open", "Removes what is thinner than a ball of this radius."),
    radius("Close", "close", "Fills gaps that are narrower than a ball of this radius."),
    checkbox("Fill holes", fillHoles, "Fills cavities that are enclosed on all sides."),
    radius("Snap edges", "refine", "Moves the boundary, by at most this far, to where the fields change."),
    slider("Min. island", islandStop, {
      min: 0,
      max: islandSizes.length - 1,
      step: 1,
      title: "Drops islands that are smaller than this.",
      format: () => (minIsland() ? formatMillilitres(minIsland()) : "Off"),
    }),
  ];
}
