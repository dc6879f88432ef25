// Dice and surface distance of each feature against the reference.

import { button, checkbox, iconButton, section } from "../../lib/controls";
import { each, h } from "../../lib/dom";
import { formatMillilitres, plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { popover, toast } from "../../lib/overlays";
import { bound, computed, effect, sameJSON, watch } from "../../lib/signal";
import { followAgreement, outlinedLabels, referenceShown, type Score } from "../../model/reference";
import type { Workbench } from "../../model/workbench";

export function referencePanel(workbench: Workbench): HTMLElement {
  const agreement = followAgreement(workbench);
  // Every border of every label would hide the anatomy, so the slices show what the selected feature aims at.
  const aim = computed(() => agreement.latest.value?.features[workbench.selected.value]?.against ?? [], sameJSON);
  effect(() => {
    outlinedLabels.value = aim.value;
  });
  watch(
    () => agreement.error.value,
    (error) => error && toast(`The scores could not be measured. ${error}`, "error"),
  );
  const remove = () =>
    workbench.edit((draft) => {
      delete draft.reference;
      for (const feature of draft.features) delete feature.against;
    });
  const toggle = () => {
    referenceShown.value = !referenceShown.value;
  };
  const header = h(
    "header",
    { class: "row" },
    h("h2", {}, "Reference"),
    h("span", { class: "muted ellipsis grow" }, () => workbench.document.value.reference?.name),
    iconButton(
      () => (referenceShown.value ? icons.eye : icons.eyeOff),
      () => `${referenceShown.value ? "Hide" : "Show"} the reference’s dashed outline`,
      toggle,
    ),
    iconButton(icons.trash, "Remove the reference", remove),
  );
  const headings = h(
    "tr",
    {},
    h("th", {}, "Feature"),
    h("th", {}, "Against"),
    h("th", { title: "Overlap, from 0 for none to 1 for the same voxels" }, "Dice"),
    h("th", { title: "Mean surface distance, in mm" }, "Mean"),
    h("th", { title: "95th-percentile Hausdorff distance, in mm" }, "HD95"),
  );
  const rows = each(
    () => workbench.features,
    (_, index) => index,
    (feature, index) => {
      const score = () => agreement.latest.value?.features[index.value];
      const name = () => feature.value.name;
      return h(
        "tr",
        // A label that the mask did not use has nothing to tell.
        { hidden: () => score() && score()?.dice === undefined && feature.value.brushes.length === 0 },
        h(
          "th",
          { class: "colour-dot", scope: "row", title: name, style: { "--color": () => feature.value.color } },
          name,
        ),
        h("td", {}, labelChoice(workbench, index.value, score)),
        figures(score),
      );
    },
  );
  const together = h(
    "tr",
    {},
    h("th", { scope: "row" }, "All together"),
    h("td", {}, "all"),
    figures(() => agreement.latest.value?.together),
  );
  return h(
    "section",
    { class: "reference", "aria-label": "Reference", "data-current": () => agreement.current.value },
    header,
    h(
      "div",
      { class: "reference-body" },
      h("table", { class: "numeric" }, h("thead", {}, headings), h("tbody", {}, rows), h("tfoot", {}, together)),
    ),
  );
}

function figures(score: () => Score | undefined): HTMLElement[] {
  const volumes = () => {
    const { millilitres = 0, referenceMillilitres = 0 } = score() ?? {};
    return `${formatMillilitres(millilitres)} against ${formatMillilitres(referenceMillilitres)}`;
  };
  const distance = (mm?: number) => (mm === undefined ? "–" : `${mm.toFixed(mm < 99.95 ? 1 : 0)} mm`);
  return [
    h("td", { title: volumes }, () => score()?.dice?.toFixed(3) ?? "–"),
    h("td", {}, () => distance(score()?.meanDistance)),
    h("td", {}, () => distance(score()?.hausdorff95)),
  ];
}

/** Shows which of the reference's labels a feature is compared with, and lets the user choose others. */
function labelChoice(workbench: Workbench, index: number, score: () => Score | undefined): HTMLElement {
  const fixed = () => workbench.features[index]?.against;
  const labels = () => fixed() ?? score()?.against ?? [];
  const choose = (chosen: number[]) =>
    workbench.edit(({ features }) => {
      features[index].against = chosen.length > 0 ? chosen.sort((a, b) => a - b) : undefined;
    });
  const text = () => (labels().length > 3 ? plural(labels().length, "label") : labels().join("+") || "none");
  const title = () => `Choose the labels that ${workbench.features[index]?.name} is compared with`;
  return popover(
    button(text, () => {}, { kind: "quiet", title }),
    () =>
      section(
        "Compare with",
        workbench.document.peek().reference?.segments.map(({ label, name }) =>
          checkbox(
            name === `Label ${label}` ? name : `${label}: ${name}`,
            bound(
              () => labels().includes(label),
              (on) => choose(on ? [...labels(), label] : labels().filter((other) => other !== label)),
            ),
          ),
        ),
        () =>
          fixed()
            ? button("Choose for me", () => choose([]))
            : h("p", { class: "hint" }, "Chosen for you: the label of the same name, or else those that fit best."),
      ),
  );
}
