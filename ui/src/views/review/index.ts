// The bar at the foot of the workbench during a review.

import "./review.css";
import { button } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { icon, icons } from "../../lib/icons";
import { shortcut } from "../../lib/shortcuts";
import { computed, effect, sameJSON } from "../../lib/signal";
import { decidedBy, flagText, reviewOf, reviewStates } from "../../model/review";
import { only } from "../../model/session";
import { locate } from "../slices/locate";
import { type Shown, Steps } from "./steps";

/** Without a mask, as while an analysis opens or after it was deleted, it can only be passed over. */
export function reviewBar(analysis: string, shown?: Shown): Child {
  const queue = reviewOf(analysis);
  if (!queue) return null;
  const steps = new Steps(queue, queue.indexOf(analysis), shown);
  if (shown) openOnMask(shown);
  const control = (label: string, key: string, run: () => void, disabled: boolean, kind?: "primary") => {
    // A key that is held down must not accept study after study.
    shortcut({ group: "Review", keys: [key], description: label, run: ({ repeat }) => repeat || run() });
    const content = [label, h("kbd", { "aria-hidden": true }, key)];
    const element = button(content, run, { kind, disabled: () => disabled || steps.busy.value });
    element.setAttribute("aria-keyshortcuts", key);
    return element;
  };
  return h(
    "section",
    { class: "review-bar", "aria-label": "Review" },
    h("strong", { class: "numeric" }, `Study ${steps.place + 1} of ${queue.length}`),
    h("div", { class: "review-state", role: "status" }, shown && stateOf(shown)),
    control("Previous", "K", () => steps.move(-1), steps.place === 0),
    control("Next", "J", () => steps.move(1), steps.place === queue.length - 1),
    only("editor", () => [
      h("span", { class: "divider" }),
      control("Reject and next", "Shift+R", () => steps.decide("reject"), !shown),
      control("Accept and next", "Shift+A", () => steps.decide("accept"), !shown, "primary"),
    ]),
  );
}

/** The middle of the head may show none of the mask, so the slices go to its largest feature, unless they have been moved. */
function openOnMask({ workbench: { labels, crosshair, firstCrosshair } }: Shown): void {
  let placed = false;
  effect(() => {
    const segmentation = labels.latest.value?.segmentation;
    if (placed || !segmentation) return;
    placed = true;
    const voxel = locate(segmentation, segmentation.counts.indexOf(Math.max(...segmentation.counts)) + 1);
    if (voxel && sameJSON(crosshair.peek(), firstCrosshair)) crosshair.value = voxel;
  });
}

function stateOf({ workbench }: Shown): Child {
  const latest = computed(() => workbench.analysis.value.review, sameJSON);
  return () => {
    const review = latest.value;
    const { label, tone } = reviewStates[review.state];
    const flags = flagText(review);
    return [
      h("span", { class: `badge ${tone}` }, label),
      h("span", { class: "muted" }, decidedBy(review)),
      flags && [icon(icons.warning), h("span", { class: "review-flags", title: flags }, flags)],
    ];
  };
}
