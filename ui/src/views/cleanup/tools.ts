// The clean-up's tools on the slices.

import { token } from "../../lib/canvas";
import { type Signal, signal, watch } from "../../lib/signal";
import type { Stroke } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { drawStroke, liesOn, type Pen } from "../slices/pen";
import type { Slice } from "../slices/slice";
import type { SliceTool } from "../slices/tool";
import { drawRegion, regionPress } from "./region";
import { drawSeeds, seedPress } from "./seeds";
import { changeCleanup, cleanupOf } from "./settings";

export type ToolName = "region" | "seeds" | "paint" | "erase";

/** With no tool chosen, the region and the seeds are still drawn. */
export function cleanupTool(workbench: Workbench, chosen: Signal<ToolName | null>, pen: Pen): SliceTool {
  // A finished stroke stays on show until the labels hold it.
  const waiting = signal<Stroke | null>(null);
  watch(
    () => workbench.labels.latest.value,
    () => {
      if (workbench.labels.current.value) waiting.value = null;
    },
  );
  const colorOf = (erase?: boolean) => (erase ? token("--danger") : (workbench.feature?.color ?? token("--accent")));
  const edit = (kind: Partial<Stroke>) => (slice: Slice, down: PointerEvent) =>
    pen.draw(slice, down, kind, (stroke) => {
      waiting.value = stroke;
      changeCleanup(workbench, { edits: [...(cleanupOf(workbench).edits ?? []), stroke] });
    });
  const presses = {
    region: regionPress(workbench),
    seeds: seedPress(workbench),
    paint: edit({}),
    erase: edit({ erase: true }),
  };
  const name = chosen.value;
  return {
    press: name ? presses[name] : undefined,
    draw(context, slice) {
      const { region, seeds = [] } = cleanupOf(workbench);
      const stroke = pen.drawing.value ?? waiting.value;
      if (stroke && liesOn(slice, stroke)) drawStroke(context, slice, stroke, colorOf(stroke.erase));
      if (region) drawRegion(context, slice, region, colorOf());
      drawSeeds(context, slice, seeds);
    },
    drawCursor(context, slice) {
      if (name === "paint" || name === "erase") pen.drawCursor(context, slice, colorOf(name === "erase"));
    },
    putDown() {
      chosen.value = null;
    },
  };
}
