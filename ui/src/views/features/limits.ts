// Where the selected feature may lie: anywhere, or inside or outside the brain and other features.

import { type Choice, field, select } from "../../lib/controls";
import { h, keyed, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatMillilitres } from "../../lib/format";
import { bound, computed, sameJSON, signal } from "../../lib/signal";
import { requestJSON, withRetries } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";
import { type Bound, boundOf, maxLimits, mayLimit, setLimit } from "../../model/limits";
import type { Workbench } from "../../model/workbench";

export function limitChooser(workbench: Workbench): HTMLElement {
  const bounds = () => (workbench.feature?.limits ?? []).map((limit) => boundOf(workbench.features, limit));
  // After the limits comes a row that adds one.
  const rows = computed(() => {
    const chosen = bounds();
    return [...chosen, null].slice(0, maxLimits).flatMap((own, position) => {
      const choices = choicesFor(
        workbench,
        chosen.filter((other) => other !== own),
      );
      return choices.length > 1 ? { own, position, choices } : [];
    });
  }, sameJSON);
  const build = () =>
    rows.peek().map(({ own, position, choices }) => {
      const chosen = bound(
        () => choices.find(({ value }) => sameJSON(value, own))?.value ?? null,
        (next) => workbench.editFeature((feature, draft) => setLimit(draft, feature, position, next)),
      );
      const [label, name] = position === 0 ? ["Where", "Where"] : ["And", `Limit ${position + 1}`];
      return field(label, select(name, choices, chosen));
    });
  const root: HTMLElement = h(
    "div",
    {
      class: "section",
      // The rows are made anew after a choice, which must not cost the keyboard its place.
      onchange: ({ target }) => {
        const name = (target as Element).getAttribute("aria-label");
        requestAnimationFrame(() => {
          if (document.activeElement !== document.body) return;
          root.querySelector<HTMLElement>(`select[aria-label="${name}"]`)?.focus();
        });
      },
    },
    keyed(() => rows.value, build),
    when(
      () => bounds().some(({ by }) => by === "brain"),
      () => aboutTheBrain(workbench),
    ),
  );
  return root;
}

/** What is left to choose beside the feature's other limits. */
function choicesFor({ features, selected }: Workbench, others: Bound[]): Choice<Bound | null>[] {
  const candidates: Bound["by"][] = ["brain", ...(selected.value < 0 ? [] : mayLimit(features, selected.value))];
  const sides = candidates
    .filter((by) => !others.some((other) => other.by === by))
    .flatMap((by) =>
      [false, true].map((outside) => ({
        value: { by, outside },
        label: `${outside ? "Outside" : "Inside"} ${by === "brain" ? "the brain" : `“${features[by].name}”`}`,
      })),
    );
  return [{ value: null, label: others.length > 0 ? "No further limit" : "Anywhere" }, ...sides];
}

function aboutTheBrain({ id, alive }: Workbench): HTMLElement {
  const text = signal("Finding the brain…");
  const describe = ({ found, field, stripped, millilitres = 0 }: Schemas["BrainView"]) => {
    if (!found) return "No brain was found in this scan.";
    const size = formatMillilitres(millilitres);
    return stripped
      ? `${field} has no skull, so all of its ${size} count as brain.`
      : `Found in ${field}: ${size} with its fluid. Check its edge in the slices.`;
  };
  void withRetries(() => requestJSON<Schemas["BrainView"]>(`/analyses/${id}/brain`, { signal: alive }), alive)
    .then(describe, messageOf)
    .then((words) => {
      text.value = words;
    });
  return h("p", { class: "hint under-field" }, () => text.value);
}
