// The rows of a study's card that show its analyses.

import { button, iconButton, progressBar } from "../../lib/controls";
import { type Child, h, keyed, when } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { icons } from "../../lib/icons";
import { confirmAction, showError } from "../../lib/overlays";
import { analysisLink } from "../../lib/router";
import type { Readable } from "../../lib/signal";
import { request } from "../../model/api/client";
import type { Analysis, Study } from "../../model/api/types";
import { decidedBy, flagText, reviewStates } from "../../model/review";
import { may, only } from "../../model/session";
import { waitsForFiles } from "../../model/stale";
import { analysable } from "./new-analysis";
import { noticesInRow } from "./notices";
import { chooseRoles, chosenSeries } from "./roles";

export function act(method: "POST" | "DELETE", path: string): void {
  request(path, { method }).catch(showError);
}

/** Holds the place of a study's first analysis, and says what to do about there being none. */
export function idleRow(study: Readable<Study>): HTMLElement {
  const usable = () => study.value.series.some(analysable);
  const hint = () =>
    !study.value.receiving && usable() && may("editor")
      ? "Press “New analysis” and choose the volumes to use as fields."
      : "No analysis yet.";
  const why = () => {
    const { receiving, series } = study.value;
    if (receiving) return {};
    const broken = series.filter(({ kind, problem }) => problem && (kind === "diffusion" || kind === "volume"));
    const errors = broken.slice(0, 3).map(({ name, problem }) => `${name}: ${problem}`);
    const nothing = !usable() && broken.length === 0;
    return {
      error: errors.join(" · "),
      warning: nothing ? "This study has no diffusion series and no volume to analyse." : undefined,
    };
  };
  const line = h("div", { class: "row" }, h("span", { class: "muted ellipsis" }, hint), noticesInRow(why));
  return h("div", { class: "study-idle" }, line);
}

export function analysisRow(study: Readable<Study>, analysis: Readable<Analysis>): HTMLElement {
  const { id } = analysis.peek();
  const path = `/analyses/${id}`;
  const remove = async () => {
    const message = [h("strong", {}, analysis.value.name), " and its brushes will be removed. The images stay."];
    if (await confirmAction("Delete this analysis?", message, "Delete")) act("DELETE", path);
  };
  const cancel = () => only("editor", () => button("Cancel", () => act("POST", `${path}/cancel`), { kind: "quiet" }));
  const done = () => analysis.value.progress ?? 0;
  const states: Record<Analysis["status"] | "waiting", () => Child> = {
    waiting: () => h("span", { class: "badge warning" }, "Waiting for files"),
    queued: () => [h("span", { class: "badge" }, "Queued"), cancel()],
    running: () => [
      h("span", { class: "hint numeric" }, () => `${analysis.value.stage ?? ""} ${formatPercent(done())}`),
      progressBar("Progress of the analysis", done),
      cancel(),
    ],
    failed: () => [
      h("span", { class: "badge error" }, "Failed"),
      only("editor", () => button("Retry", () => act("POST", `${path}/retry`), { icon: icons.reset })),
    ],
    ready: () => null,
  };
  const line = h(
    "div",
    { class: "row" },
    h("strong", { class: "ellipsis" }, () => analysis.value.name),
    h("span", { class: "muted ellipsis" }, () => axesOf(analysis.value) || twinHint(study.value, analysis.value)),
    noticesInRow(() => analysis.value),
    () => reviewBadges(analysis.value),
    keyed(
      () => (waitsForFiles(analysis.value) ? "waiting" : analysis.value.status),
      (status) => states[status](),
    ),
    when(
      () => may("editor") && analysis.value.roles.length > 0,
      () => button("Change series", () => chooseRoles(study.value, analysis.value), { kind: "quiet" }),
    ),
    when(
      () => analysis.value.revision > 0,
      () => h("a", { class: "button primary", href: analysisLink(id) }, "Open"),
    ),
    only("editor", () => iconButton(icons.trash, "Delete analysis", remove)),
  );
  return h(
    "div",
    { class: "study-analysis", "data-status": () => analysis.value.status },
    line,
    chosenSeries(study, analysis),
  );
}

/** An analysis that no batch and no review has met has none. */
function reviewBadges({ review }: Analysis): Child {
  const { label, tone } = reviewStates[review.state];
  return [
    review.flags.length > 0 && h("span", { class: "badge warning", title: flagText(review) }, "Flagged"),
    (review.preset || review.state !== "unreviewed") &&
      h("span", { class: `badge ${tone}`, title: decidedBy(review) }, label),
  ];
}

/** An uploaded folder is analysed under the names of its files and again by role, and nothing else says which to open. */
function twinHint({ analyses }: Study, { series, roles }: Analysis): string {
  const isTwin = (other: Analysis) =>
    other.roles.length > 0 && other.series.length === series.length && series.every((id) => other.series.includes(id));
  return roles.length === 0 && analyses.some(isTwin) ? "The same series as Multimodal, under their own names" : "";
}

function axesOf({ fields, name }: Analysis): string {
  const axes = fields.join(", ");
  return axes === name ? "" : axes;
}
