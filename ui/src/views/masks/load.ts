// Loading a mask that was made elsewhere, from a file or from the study.

import { button, field, notice, segmented, spinner } from "../../lib/controls";
import { h, when } from "../../lib/dom";
import { isAbort, messageOf } from "../../lib/errors";
import { capitalised } from "../../lib/format";
import { icons } from "../../lib/icons";
import { actions, dialog } from "../../lib/overlays";
import { lifetime, signal } from "../../lib/signal";
import { amend } from "../../model/amend";
import { requestJSON } from "../../model/api/client";
import type { Series } from "../../model/api/types";
import { referenceShown } from "../../model/reference";
import type { Workbench } from "../../model/workbench";

type Use = "features" | "reference";

const explanations: Record<Use, string> = {
  features: "Each label becomes a feature, with brushes that show its tissue in the plot. Strokes correct it.",
  reference: "It is outlined on the slices, and each feature gets its Dice and surface distance. It changes no mask.",
};

/** The masks that arrived with the scan. They are only an offer, so a failure lists none. */
export function studyMasks({ id, alive }: Workbench): Promise<Series[]> {
  return requestJSON<{ masks: Series[] }>(`/analyses/${id}/masks`, { signal: alive }).then(
    ({ masks }) => masks,
    () => [],
  );
}

/** Returns the warnings. */
async function load(workbench: Workbench, source: File | Series, use: Use, signal: AbortSignal): Promise<string[]> {
  const warnings = await amend(workbench, (base) => {
    const [body, query] = [new FormData(), new URLSearchParams({ as: use })];
    body.append("document", new Blob([JSON.stringify(base)]));
    if (source instanceof File) body.append("file", source);
    else query.set("series", source.id);
    return requestJSON(`/analyses/${workbench.id}/masks?${query}`, { body, signal });
  });
  if (use === "reference") referenceShown.value = true;
  return warnings;
}

export function showMaskDialog(workbench: Workbench): Promise<unknown> {
  return dialog("Load a mask", (close) => {
    const open = lifetime();
    const [use, busy, error] = [signal<Use>("features"), signal(false), signal("")];
    const [masks, warnings] = [signal<Series[]>([]), signal<string[]>([])];
    studyMasks(workbench).then((found) => {
      masks.value = found;
    });
    const take = async (source: File | Series) => {
      [busy.value, error.value] = [true, ""];
      try {
        warnings.value = await load(workbench, source, use.value, open);
        if (warnings.value.length === 0) close();
      } catch (failure) {
        if (!isAbort(failure)) error.value = messageOf(failure);
      }
      busy.value = false;
    };
    const picker: HTMLInputElement = h("input", {
      type: "file",
      hidden: true,
      onchange: () => {
        if (picker.files?.[0]) take(picker.files[0]);
        picker.value = "";
      },
    });
    const disabled = () => busy.value;
    const fromStudy = (mask: Series) =>
      h(
        "div",
        { class: "row" },
        h("span", { class: "ellipsis grow" }, mask.modality ? `Series ${mask.number}: ${mask.name}` : mask.name),
        h("span", { class: "muted" }, "came with the study"),
        button("Load", () => take(mask), { disabled, title: `Load ${mask.name}` }),
      );
    const uses = [
      { value: "features" as const, label: "Features" },
      { value: "reference" as const, label: "Reference" },
    ];
    const choice = () => [
      field("Load as", segmented<Use>("Load as", uses, use)),
      h("p", { class: "hint" }, () => explanations[use.value]),
      () => masks.value.map(fromStudy),
      h(
        "div",
        { class: "row" },
        h("span", { class: "muted grow" }, "NIfTI, NRRD, .seg.nrrd or DICOM SEG"),
        () => busy.value && spinner(),
        button("Choose a file…", () => picker.click(), { icon: icons.upload, disabled }),
      ),
      () => error.value && notice("error", error.value),
      picker,
    ];
    const undo = () => {
      workbench.history.undo();
      close();
    };
    // A doubt about where a mask lies stays until it has been answered.
    const doubts = () => [
      h(
        "div",
        { class: "stack" },
        h("p", {}, "The mask is loaded. Please note:"),
        warnings.value.map((warning) => notice("warning", capitalised(warning))),
      ),
      actions(
        button("Undo", undo),
        button("Keep it", () => close(), { kind: "primary" }),
      ),
    ];
    return when(() => warnings.value.length > 0, doubts, choice);
  });
}
