// The sidebar's tab of suggested patterns: the modes and ridges of the densities, each with a preview.

import { button, emptyState, notice, spinner } from "../../lib/controls";
import { append, type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatMillilitres } from "../../lib/format";
import { icons } from "../../lib/icons";
import type { Panel } from "../../lib/layout";
import { showError } from "../../lib/overlays";
import { sameJSON, signal, watch } from "../../lib/signal";
import { requestJSON, withRetries } from "../../model/api/client";
import { fetchSegmentation } from "../../model/api/packets";
import type { Feature } from "../../model/api/types";
import { selecting } from "../../model/classifier";
import { appendBrushes } from "../../model/groups";
import type { Brushing } from "../brushing/state";
import { describe } from "../brushing/words";
import { drawThumbnail } from "./thumbnail";

type Pattern = Pick<Feature, "name" | "brushes">;

function candidate(pattern: Pattern) {
  return { pattern, millilitres: signal<number | null>(null), canvas: h("canvas", { width: 168, height: 168 }) };
}

type Candidate = ReturnType<typeof candidate>;

export function mountPatterns(brushing: Brushing, panel: Panel): void {
  const { workbench } = brushing;
  const { id, view, alive } = workbench;
  const state = signal<Candidate[] | Error | "unasked" | "searching">("unasked");

  // One preview at a time, so that a brush that is being dragged never waits behind them all.
  const preview = async ({ pattern, millilitres, canvas }: Candidate) => {
    const document = selecting(view, pattern.brushes);
    const labels = await withRetries(() => fetchSegmentation(id, "classify", document, alive), alive);
    drawThumbnail(canvas, view.grid, await workbench.field(view.anatomy), labels);
    millilitres.value = labels.millilitres[0];
  };
  const search = async () => {
    state.value = "searching";
    try {
      const ask = () => requestJSON<{ features: Pattern[] | null }>(`/analyses/${id}/patterns`, { signal: alive });
      state.value = ((await withRetries(ask, alive)).features ?? []).map(candidate);
    } catch (error) {
      state.value = new Error(messageOf(error));
      return;
    }
    for (const one of state.value) await preview(one).catch(showError);
  };
  watch(
    () => panel.active.value,
    (active) => {
      if (active && state.value === "unasked") void search();
      workbench.previewInVolume.value = false;
    },
  );

  append(panel.body, (): Child => {
    const found = state.value;
    if (typeof found === "string") return h("div", { class: "empty" }, spinner(), "Looking for patterns…");
    if (found instanceof Error) return [notice("error", found.message), button("Try again", search)];
    if (found.length === 0) {
      return emptyState(icons.sparkle, "Nothing stands out", "Try other fields, or mark the tissue in the Paint tab.");
    }
    return [
      h(
        "p",
        { class: "hint" },
        "Places where many voxels have the same local fit. Point at one to see it in every view.",
      ),
      h(
        "ul",
        { class: "patterns", "aria-label": "Suggested patterns" },
        found.map((one) => card(brushing, one)),
      ),
    ];
  });
}

function card(brushing: Brushing, { pattern, millilitres, canvas }: Candidate): HTMLElement {
  const { workbench } = brushing;
  const { name, brushes } = pattern;
  const show = (on: boolean) => () => {
    brushing.pointed.value = on ? brushes : null;
    workbench.previewInVolume.value = on;
  };
  const taken = () =>
    workbench.features.some((feature) => feature.brushes.some((brush) => sameJSON(brush, brushes[0])));
  const take = (add: () => void) => () => {
    add();
    show(false)();
  };
  const asFeature = take(() => workbench.addFeature({ name, brushes: structuredClone(brushes) }));
  const intoSelected = take(() => workbench.editFeature((feature) => appendBrushes(feature.brushes, brushes)));
  return h(
    "li",
    { onpointerenter: show(true), onpointerleave: show(false), onfocusin: show(true), onfocusout: show(false) },
    canvas,
    h(
      "div",
      { class: "grow" },
      h("strong", { title: describe(workbench.view, brushes[0]).kind }, name),
      h("span", { class: "muted numeric" }, () => [
        millilitres.value === null ? "…" : formatMillilitres(millilitres.value),
        taken() && " · in use",
      ]),
      h(
        "div",
        { class: "row" },
        button("New feature", asFeature, { title: "Make a feature of this pattern" }),
        button("Add", intoSelected, {
          kind: "quiet",
          title: () => `Add this pattern to ${workbench.feature?.name ?? "a feature"}`,
          disabled: () => !workbench.feature,
        }),
      ),
    ),
  );
}
