// The batches that run or have ended, and what each did with its studies.

import { button, iconButton, notice, progressBar, spinner } from "../../lib/controls";
import { type Child, each, h, when } from "../../lib/dom";
import { formatDate, formatPercent, plural } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { actions, dialog, showError } from "../../lib/overlays";
import { analysisLink } from "../../lib/router";
import { computed, lifetime, type Readable, sameJSON, signal } from "../../lib/signal";
import { request, requestJSON } from "../../model/api/client";
import { onServerChange } from "../../model/api/events";
import { type Brief, fetchBriefs } from "../../model/api/studies";
import type { Batch, BatchReport, BatchStudy } from "../../model/api/types";
import { only } from "../../model/session";
import { review } from "./cohort";
import type { Ticks } from "./ticks";
import { fullTitle } from "./title";

export function batchList(ticks: Ticks): Child {
  const batches = signal<Batch[]>([]);
  onServerChange(async (signal, changes) => {
    if (!changes.batches) return;
    batches.value = (await requestJSON<{ batches: Batch[] }>("/batches", { signal })).batches;
  });
  return each(
    () => batches.value,
    ({ id }) => id,
    (batch) => batchRow(batch, ticks),
  );
}

function headline({ kind, preset, counts }: Batch): string {
  if (kind === "apply") return `${counts.pending ? "Running" : "Ran"} “${preset}”`;
  return `${counts.pending ? "Learning" : counts.done ? "Learnt" : "Did not learn"} “${preset}”`;
}

function tally({ kind, counts }: Batch): string {
  const { done, flagged, kept, skipped, failed, cancelled, pending } = counts;
  const parts = [
    done && `${done} ${kind === "learn" ? "learnt from" : "done"}${flagged ? ` (${flagged} flagged)` : ""}`,
    ...Object.entries({ kept, skipped, failed, cancelled, "to go": pending }).map(([word, n]) => n && `${n} ${word}`),
  ];
  return parts.filter(Boolean).join(" · ");
}

function batchRow(batch: Readable<Batch>, ticks: Ticks): HTMLElement {
  const path = `/batches/${batch.peek().id}`;
  const alive = lifetime();
  const reviewAll = async () => {
    const report = await requestJSON<BatchReport>(path);
    const masked = report.studies.filter(({ outcome }) => outcome === "done" || outcome === "kept");
    await review([...new Set(masked.map(({ studyId }) => studyId))], alive);
  };
  const running = () => [
    h("span", { class: "hint numeric" }, () => formatPercent(batch.value.progress)),
    progressBar("Progress of the batch", () => batch.value.progress),
    only("editor", () =>
      button("Cancel", () => request(`${path}/cancel`, { method: "POST" }).catch(showError), { kind: "quiet" }),
    ),
  ];
  const ended = () => {
    const { kind, counts } = batch.peek();
    return [
      kind === "apply" && counts.done + counts.kept > 0 && button("Review these", () => reviewAll().catch(showError)),
      only("editor", () =>
        iconButton(icons.close, "Dismiss", () => request(path, { method: "DELETE" }).catch(showError), {
          title: "Dismiss this report. The masks and the preset stay.",
        }),
      ),
    ];
  };
  return h(
    "div",
    { class: "batch" },
    h("strong", { class: "ellipsis" }, () => headline(batch.value)),
    h("span", { class: "muted ellipsis grow" }, () => tally(batch.value)),
    when(
      () => batch.value.warning,
      () => h("span", { class: "badge warning", title: () => batch.value.warning }, icon(icons.warning), "See Details"),
    ),
    button("Details", () => showReport(path, ticks), { kind: "quiet" }),
    when(() => batch.value.counts.pending, running, ended),
  );
}

/** In the order of the report: what needs a person comes first. */
const outcomes = {
  failed: ["Failed", "error"],
  flagged: ["Flagged", "warning"],
  skipped: ["Skipped", ""],
  kept: ["Kept", "info"],
  done: ["Done", "good"],
  pending: ["Waiting", ""],
  cancelled: ["Cancelled", ""],
};
const outcomeOf = ({ flagged, outcome }: BatchStudy) => (flagged ? "flagged" : outcome);

const rowsAtOnce = 200;

function showReport(path: string, ticks: Ticks): void {
  void dialog("Batch report", (close) => {
    let studies: Brief[] | undefined;
    const latest = signal<BatchReport | null>(null);
    const rows = signal(rowsAtOnce);
    const left = () => (latest.value?.studies.length ?? 0) - rows.value;
    const report = computed(() => latest.value, sameJSON);
    onServerChange(
      async (signal, changes) => {
        if (!changes.batches) return;
        const next = await requestJSON<BatchReport>(path, { signal });
        const ids = next.studies.map(({ studyId }) => studyId);
        studies ??= await fetchBriefs(ids, {}, signal);
        latest.value = next;
        // A running batch changes five times a second, so a long report is fetched more seldom: 5,000 rows every 5 s.
        await new Promise((resume) => setTimeout(resume, ids.length));
      },
      () => close(),
    );
    const tickUnfinished = () => {
      ticks.clear();
      ticks.set(
        unfinished().map(({ studyId }) => studyId),
        true,
      );
      close();
    };
    const unfinished = () =>
      report.value?.studies.filter(({ outcome }) => /failed|skipped|cancelled/.test(outcome)) ?? [];
    return [
      h("div", { class: "wide batch-report" }, () =>
        report.value ? reportOf(report.value, studies ?? [], rows.value) : spinner(),
      ),
      actions(
        when(
          () => left() > 0,
          () =>
            button(
              () => `Show more (${plural(left(), "row")} left)`,
              () => {
                rows.value += rowsAtOnce;
              },
            ),
        ),
        when(
          () => unfinished().length,
          () => button("Tick the unfinished", tickUnfinished),
        ),
        button("Done", () => close(), { kind: "primary" }),
      ),
    ];
  });
}

function reportOf(report: BatchReport, studies: Brief[], rows: number): Child {
  const byId = new Map(studies.map((study) => [study.id, study]));
  const order = (member: BatchStudy) => (member.dice.length ? -1 : Object.keys(outcomes).indexOf(outcomeOf(member)));
  const tested = report.studies.filter(({ dice }) => dice.length > 0);
  const features = tested[0]?.dice.map(({ feature }) => feature) ?? [];
  const figure = (dice?: number) => h("td", { class: "numeric" }, dice?.toFixed(2));
  const row = (member: BatchStudy) => {
    const study = byId.get(member.studyId);
    const title = h("bdi", {}, member.scanName || (study ? fullTitle(study) : "A study"));
    const [label, tone] = outcomes[outcomeOf(member)];
    return h(
      "tr",
      {},
      h(
        "th",
        { scope: "row", title: title.textContent },
        member.analysisId ? h("a", { href: analysisLink(member.analysisId) }, title) : title,
        study?.date && h("small", {}, formatDate(study.date)),
      ),
      h("td", {}, h("span", { class: `badge ${tone}` }, label)),
      features.map((_, n) => figure(member.dice[n]?.dice)),
      h("td", {}, member.message),
    );
  };
  const mean = (n: number) => tested.reduce((sum, { dice }) => sum + dice[n].dice, 0) / tested.length;
  const columns = ["Study", "Outcome", ...features.map((name) => `Dice of ${name}`), "Notes"];
  const means = h(
    "tr",
    {},
    h("th", { scope: "row" }, "Mean"),
    h("td"),
    features.map((_, n) => figure(mean(n))),
    h("td"),
  );
  return [
    h("p", {}, h("strong", {}, headline(report)), h("span", { class: "muted" }, ` · ${tally(report)}`)),
    report.warning && notice("warning", report.warning),
    report.kind === "learn" && report.counts.done > 0 && h("p", { class: "hint" }, diceHint(tested.length)),
    h(
      "table",
      { class: "study-table" },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          columns.map((name) => h("th", { scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        {},
        [...report.studies]
          .sort((a, b) => order(a) - order(b))
          .slice(0, rows)
          .map(row),
      ),
      features.length > 0 && h("tfoot", {}, means),
    ),
  ];
}

function diceHint(tested: number): string {
  return tested === 0
    ? "The preset is in the library. One study gives no Dice, since there is no other to test on."
    : "The preset is in the library. Each Dice is how well a preset that was learnt without that study found its " +
        "mask, from 0 to 1. Expect about the mean on a new patient.";
}
