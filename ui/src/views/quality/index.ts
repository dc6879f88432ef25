// The panel that says how far an analysis can be trusted, behind one button of the header.

import "./quality.css";
import { button, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { popover } from "../../lib/overlays";
import { computed, sameJSON } from "../../lib/signal";
import type { Options } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { alignmentQuality } from "./alignment";
import { diffusionQuality } from "./diffusion";

export function qualityControl(workbench: Workbench, recompute: (options: Options) => Promise<void>): Child {
  const { view, analysis } = workbench;
  const warnings = computed(
    () => [...new Set([...(view.warnings ?? []), ...(analysis.value.warnings ?? [])])],
    sameJSON,
  );
  const hasFigures = view.quality.diffusion || view.quality.fields?.some(({ status }) => status !== "first");
  const panel = (close: () => void) => {
    const change = (options: Options) => {
      close();
      void recompute({ ...view.options, ...options });
    };
    return h(
      "div",
      { class: "quality", role: "region", "aria-label": "Quality" },
      warnings.value.map((warning) => notice("warning", warning)),
      alignmentQuality(workbench, change),
      diffusionQuality(view, analysis.value.roles, change),
    );
  };
  return () => {
    const count = warnings.value.length;
    if (count === 0 && !hasFigures) return null;
    const icon = count > 0 ? icons.warning : icons.info;
    const trigger = button(count > 0 ? plural(count, "warning") : "Quality", () => {}, { kind: "quiet", icon });
    trigger.classList.toggle("warnings", count > 0);
    return popover(trigger, panel);
  };
}
