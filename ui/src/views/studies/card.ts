import "./card.css";
import { button, iconButton, spinner } from "../../lib/controls";
import { type Child, each, h, keyed, when } from "../../lib/dom";
import { formatDate, formatPersonName, plural } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { confirmAction } from "../../lib/overlays";
import { analysisLink } from "../../lib/router";
import { computed, type Readable, sameJSON, type Writable } from "../../lib/signal";
import { apiURL } from "../../model/api/client";
import type { Analysis, Study } from "../../model/api/types";
import { may, only } from "../../model/session";
import { act, analysisRow, idleRow } from "./analysis-row";
import { renameOrTag, tagButton } from "./naming";
import { analysable, newAnalysis } from "./new-analysis";
import { noticesInRow } from "./notices";
import { chooseRoles } from "./roles";
import { seriesTable } from "./series-table";
import type { Ticks } from "./ticks";
import { fullTitle, titleOf } from "./title";

/** The analysis that a click on the study opens. */
export function viewable(study: Study): Analysis | undefined {
  return study.analyses.find((analysis) => analysis.revision > 0);
}

/** A click on one of the study's tags makes it the `chosenTag`. */
export function studyCard(latest: Readable<Study>, ticks: Ticks, chosenTag: Writable<string>): HTMLElement {
  // After a lost stream or a burst, every study comes anew. Most are as they were.
  const study = computed(() => latest.value, sameJSON);
  const remove = async () => {
    const message = [
      h("strong", {}, fullTitle(study.value)),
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
    noticesInRow(() => {
      const { warnings, incomplete, receiving } = study.value;
      return { warnings: warnings?.filter((text) => text !== incomplete), warning: receiving ? "" : incomplete };
    }),
    when(
      () => may("editor") && lacksRoles(study.value),
      () => button("Recognise series", () => act("POST", `/studies/${study.value.id}/recognise`), { kind: "quiet" }),
    ),
    when(
      () =>
        may("editor") &&
        study.value.series.filter(analysable).length > 1 &&
        study.value.analyses.every(({ roles }) => roles.length === 0),
      () => button("Assign roles", () => chooseRoles(study.value), { kind: "quiet" }),
    ),
    only("editor", () =>
      button("New analysis", () => newAnalysis(study.value), {
        kind: "quiet",
        icon: icons.plus,
        disabled: () => !study.value.series.some(analysable),
      }),
    ),
    only("editor", () => iconButton(icons.pencil, "Rename or tag", () => renameOrTag(study.value))),
    only("administrator", () => iconButton(icons.trash, "Delete study", remove)),
  );
  const analyses = each(
    () => study.value.analyses,
    (analysis) => analysis.id,
    (analysis) => analysisRow(study, analysis),
  );
  return h(
    "article",
    { class: "study", "data-study": study.peek().id, "aria-label": () => titleOf(study.value) },
    ticks.box(study.peek().id, () => `Tick ${titleOf(study.value)}`),
    thumbnail(study),
    h(
      "div",
      { class: "stack grow" },
      h("div", {}, header, () => facts(study.value), tags(study, chosenTag)),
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

function facts(study: Study): HTMLElement {
  const received = new Date(study.receivedAt).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const parts = [
    // A new name must not hide whose study it is.
    study.name && formatPersonName(study.patientName),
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

function tags(study: Readable<Study>, chosen: Writable<string>): Child {
  const names = computed(() => study.value.tags ?? [], sameJSON);
  const one = (tag: string) =>
    tagButton(tag, "Show only the studies with this tag", () => {
      chosen.value = tag;
    });
  return () =>
    names.value.length > 0 &&
    h("div", { class: "study-tags", role: "group", "aria-label": "Tags" }, names.value.map(one));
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
