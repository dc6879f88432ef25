import { button, iconButton, progressBar, spinner } from "../../lib/controls";
import { type Child, each, h, keyed, when } from "../../lib/dom";
import { formatDate, formatPercent, formatPersonName, plural } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { confirmAction, showError } from "../../lib/overlays";
import { analysisLink } from "../../lib/router";
import { computed, type Readable, sameJSON } from "../../lib/signal";
import { apiURL, request } from "../../model/api/client";
import type { Analysis, Series, Study } from "../../model/api/types";
import { decidedBy, flagText, reviewStates } from "../../model/review";
import { waitsForFiles } from "../../model/stale";
import { analysable, kindNames, newAnalysis } from "./new-analysis";
import { noticesInRow } from "./notices";
import { chooseRoles, chosenSeries, passedOver } from "./roles";
import type { Ticks } from "./ticks";

/** The analysis that a click on the study opens. */
export function viewable(study: Study): Analysis | undefined {
  return study.analyses.find((analysis) => analysis.revision > 0);
}

export function titleOf(study: Study): string {
  return formatPersonName(study.patientName) || study.patientId || study.description || "Unnamed study";
}

export function studyCard(latest: Readable<Study>, ticks: Ticks): HTMLElement {
  // Every change on the server brings a new copy of every study. Most are as they were.
  const study = computed(() => latest.value, sameJSON);
  const remove = async () => {
    const message = [
      h("strong", {}, titleOf(study.value)),
      ` and all that was made from it will be removed from cipd: ${plural(study.value.instances, "file")}, `,
      `${plural(study.value.analyses.length, "analysis", "analyses")} and their brushes. This cannot be undone.`,
    ];
    if (await confirmAction("Delete this study?", message, "Delete")) act("DELETE", `/studies/${study.value.id}`);
  };
  const header = h(
    "header",
    {},
    h("h3", { class: "ellipsis", dir: "auto", title: () => titleOf(study.value) }, () => titleOf(study.value)),
    () => study.value.synthetic && h("span", { class: "badge info", title: "A phantom, not a patient" }, "Synthetic"),
    when(
      () => study.value.receiving,
      () => h("span", { class: "row hint" }, spinner(), "Receiving"),
    ),
    noticesInRow(() => ({ warnings: study.value.warnings })),
    when(
      () => lacksRoles(study.value),
      () => button("Recognise series", () => act("POST", `/studies/${study.value.id}/recognise`), { kind: "quiet" }),
    ),
    when(
      () =>
        study.value.series.filter(analysable).length > 1 &&
        study.value.analyses.every(({ roles }) => roles.length === 0),
      () => button("Assign roles", () => chooseRoles(study.value), { kind: "quiet" }),
    ),
    button("New analysis", () => newAnalysis(study.value), {
      kind: "quiet",
      icon: icons.plus,
      disabled: () => !study.value.series.some(analysable),
    }),
    iconButton(icons.trash, "Delete study", remove),
  );
  const analyses = each(
    () => study.value.analyses,
    (analysis) => analysis.id,
    (analysis) => analysisRow(study, analysis),
  );
  return h(
    "article",
    { class: "study", "aria-label": () => titleOf(study.value) },
    ticks.box(study.peek().id, () => `Tick ${titleOf(study.value)}`),
    thumbnail(study),
    h(
      "div",
      { class: "stack grow" },
      h("div", {}, header, () => facts(study.value)),
      analyses,
      when(
        () => study.value.analyses.length === 0,
        () => idleRow(study),
      ),
      seriesTable(study),
    ),
  );
}

/** Whether the study was stored by a release that did not recognise series, and has any that it could matter for. */
function lacksRoles({ series, receiving }: Study): boolean {
  const images = series.filter(({ kind }) => kind === "diffusion" || kind === "volume");
  const untold = images.every(({ why }) => !why);
  return (
    !receiving && untold && (images.length > 1 || images.some(({ problem }) => problem.includes("six independent")))
  );
}

function act(method: "POST" | "DELETE", path: string): void {
  request(path, { method }).catch(showError);
}

function facts(study: Study): HTMLElement {
  const received = new Date(study.receivedAt).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const parts = [
    study.patientId && `ID ${study.patientId}`,
    formatDate(study.date),
    study.description !== titleOf(study) && study.description,
    `received ${received}`,
  ];
  return h(
    "p",
    { class: "study-facts muted" },
    parts.filter(Boolean).map((part) => h("bdi", {}, part)),
  );
}

function thumbnail(study: Readable<Study>): Child {
  const shown = () => viewable(study.value);
  return keyed(
    () => `${shown()?.id} ${shown()?.revision}`,
    () => {
      const analysis = shown();
      const placeholder = icon("M2.5 2.5h11v11h-11Zm0 8.5 3-3 3 3 2-2 3 3");
      if (!analysis) return h("div", { class: "study-thumbnail" }, placeholder);
      const image: HTMLElement = h("img", {
        loading: "lazy",
        alt: "",
        src: apiURL(`/analyses/${analysis.id}/thumbnail?revision=${analysis.revision}`),
        onerror: () => image.replaceWith(placeholder),
      });
      const link = { href: analysisLink(analysis.id), tabindex: -1, "aria-hidden": true };
      return h("a", { class: "study-thumbnail", ...link }, image);
    },
  );
}

/** Holds the place of a study's first analysis, and says what to do about there being none. */
function idleRow(study: Readable<Study>): HTMLElement {
  const usable = () => study.value.series.some(analysable);
  const hint = () =>
    !study.value.receiving && usable()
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

function analysisRow(study: Readable<Study>, analysis: Readable<Analysis>): HTMLElement {
  const { id } = analysis.peek();
  const path = `/analyses/${id}`;
  const remove = async () => {
    const message = [h("strong", {}, analysis.value.name), " and its brushes will be removed. The images stay."];
    if (await confirmAction("Delete this analysis?", message, "Delete")) act("DELETE", path);
  };
  const cancel = () => button("Cancel", () => act("POST", `${path}/cancel`), { kind: "quiet" });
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
      button("Retry", () => act("POST", `${path}/retry`), { icon: icons.reset }),
    ],
    ready: () => null,
  };
  const line = h(
    "div",
    { class: "row" },
    h("strong", { class: "ellipsis" }, () => analysis.value.name),
    h("span", { class: "muted ellipsis" }, () => axesOf(analysis.value)),
    noticesInRow(() => analysis.value),
    () => reviewBadges(analysis.value),
    keyed(
      () => (waitsForFiles(analysis.value) ? "waiting" : analysis.value.status),
      (status) => states[status](),
    ),
    when(
      () => analysis.value.roles.length > 0,
      () => button("Change series", () => chooseRoles(study.value, analysis.value), { kind: "quiet" }),
    ),
    when(
      () => analysis.value.revision > 0,
      () => h("a", { class: "button primary", href: analysisLink(id) }, "Open"),
    ),
    iconButton(icons.trash, "Delete analysis", remove),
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

function axesOf({ fields, name }: Analysis): string {
  const axes = fields.join(", ");
  return axes === name ? "" : axes;
}

function seriesTable(study: Readable<Study>): Child {
  const summary = () => {
    const { series, instances } = study.value;
    const problems = series.filter((one) => one.problem && one.kind !== "other" && one.kind !== "localizer").length;
    return [
      `${plural(series.length, "series", "series")}, ${plural(instances, "file")} `,
      problems > 0 && h("span", { class: "badge error" }, plural(problems, "problem")),
    ];
  };
  const row = (series: Series) =>
    h(
      "tr",
      {},
      h("td", { class: "numeric muted" }, series.number || ""),
      h(
        "td",
        {},
        h("bdi", {}, series.name),
        series.problem && h("small", { "data-kind": series.kind }, series.problem),
        series.why && h("small", {}, series.why),
      ),
      h("td", {}, series.role && h("span", { class: `badge ${passedOver(series) ? "" : "info"}` }, series.role)),
      h("td", { class: "muted" }, series.modality),
      h("td", {}, h("span", { class: `badge ${analysable(series) ? "good" : ""}` }, kindNames[series.kind])),
      h("td", { class: "numeric muted" }, plural(series.instances, "file")),
    );
  const rows = h("tbody", {}, () => study.value.series.map(row));
  return h("details", {}, h("summary", {}, summary), h("table", { class: "study-table" }, rows));
}
