// The sidebar's tab of the tissues that cipd finds by itself, each with a preview.

import { button, emptyState, notice, spinner } from "../../lib/controls";
import { append, type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatMillilitres } from "../../lib/format";
import { icons } from "../../lib/icons";
import type { Panel } from "../../lib/layout";
import { showError, toast } from "../../lib/overlays";
import { signal, watch } from "../../lib/signal";
import { type Amended, amend } from "../../model/amend";
import { requestJSON, withRetries } from "../../model/api/client";
import type { BrushDocument, Schemas, Vec3 } from "../../model/api/types";
import { emptyDocument, newFeature } from "../../model/document";
import { decodeRuns } from "../../model/voxels";
import type { Workbench } from "../../model/workbench";
import type { Brushing } from "../brushing/state";
import { drawThumbnail, middleOf, sectionOf } from "./thumbnail";

type Tissue = Schemas["Tissue"];

const extents: Record<Tissue["extent"], string> = {
  widespread: "widespread",
  focal: "focal",
  part: "of the above",
  outside: "outside the brain",
};

export function mountPatterns({ workbench }: Brushing, panel: Panel): void {
  const { id, alive } = workbench;
  const state = signal<Tissue[] | Error | "unasked" | "searching">("unasked");
  const preview = new Preview(workbench);

  const search = async () => {
    state.value = "searching";
    try {
      const ask = () => requestJSON<{ tissues: Tissue[] }>(`/analyses/${id}/tissues`, { signal: alive });
      state.value = (await withRetries(ask, alive)).tissues;
    } catch (error) {
      state.value = new Error(messageOf(error));
    }
  };
  watch(
    () => panel.active.value,
    (active) => {
      if (active && state.value === "unasked") void search();
      preview.end();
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
      h("p", { class: "hint" }, "Tissues that stand out in this scan. Point at one to see it."),
      h(
        "ul",
        { class: "patterns", "aria-label": "Suggested patterns" },
        found.map((tissue) => card(workbench, preview, tissue)),
      ),
    ];
  });
}

/** Lights up a tissue in the views. The slices visit one that they may miss, and come back unless told to stay. */
class Preview {
  private home: Vec3 | null = null;

  constructor(private readonly workbench: Workbench) {}

  show({ voxels, extent }: Tissue, middle: Vec3): void {
    const { view, crosshair, previewedDocument } = this.workbench;
    const features = [{ ...newFeature([]), painted: { voxels } }];
    previewedDocument.value = { ...emptyDocument(view), version: 2, grid: view.grid, features };
    if (extent === "widespread") return;
    this.home ??= crosshair.peek();
    crosshair.value = middle;
  }

  stayAt(voxel: Vec3): void {
    this.home = null;
    this.workbench.crosshair.value = voxel;
  }

  end(): void {
    this.workbench.previewedDocument.value = null;
    if (this.home) this.stayAt(this.home);
  }
}

function card(workbench: Workbench, preview: Preview, tissue: Tissue): HTMLElement {
  const { id, view, alive } = workbench;
  // Cortex and fluid are fullest at the vertex or the base, where nobody would know them.
  const choice = tissue.extent === "widespread" ? "median" : "fullest";
  const section = sectionOf(view.grid, decodeRuns(tissue.voxels, view.grid.size), choice);
  const middle = middleOf(section);
  const canvas = h("canvas", { width: 168, height: 168 });
  workbench
    .field(view.fields.findIndex(({ name }) => name === tissue.field))
    .then((field) => drawThumbnail(canvas, view.grid, field, section))
    .catch(showError);

  const busy = signal(false);
  const take = async () => {
    // Disabling the button would lose the keyboard's place.
    if (busy.peek()) return;
    busy.value = true;
    if (tissue.extent !== "widespread") preview.stayAt(middle);
    const ask = (document: BrushDocument) =>
      requestJSON<Amended>(`/analyses/${id}/tissues`, {
        body: { document, tissue },
        signal: alive,
      });
    try {
      for (const warning of await amend(workbench, ask)) toast(warning, "warning");
      preview.end();
    } catch (error) {
      showError(error);
    }
    busy.value = false;
  };
  const taken = () => workbench.features.some(({ painted }) => painted?.voxels === tissue.voxels);
  const [show, end] = [() => preview.show(tissue, middle), () => preview.end()];
  const [levels, ...trends] = tissue.name.split("; ");
  const goThere = `Go to this slice, shown on ${tissue.field}`;
  return h(
    "li",
    { class: `is-${tissue.extent}`, onpointerenter: show, onpointerleave: end, onfocusin: show, onfocusout: end },
    h(
      "button",
      { type: "button", title: goThere, "aria-label": goThere, onclick: () => preview.stayAt(middle) },
      canvas,
    ),
    h(
      "div",
      { class: "grow" },
      h("strong", {}, levels),
      trends.map((trend) => h("span", {}, trend)),
      h(
        "span",
        { class: "muted" },
        h("span", { class: "numeric" }, formatMillilitres(tissue.millilitres)),
        `, ${extents[tissue.extent]}`,
      ),
      h(
        "div",
        { class: "row" },
        button("New feature", take, { title: "Make a feature of exactly these voxels" }),
        () => (busy.value ? spinner() : taken() && h("span", { class: "muted" }, "in use")),
      ),
    ),
  );
}
