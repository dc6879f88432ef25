// The series of a study in an archive, to choose from.

import { button, notice, spinner } from "../../lib/controls";
import { type Child, h, keyed } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { computed, lifetime, signal, watch } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";
import { isUnderWay, pullOf } from "./pulls";

type ArchivedSeries = Schemas["ArchivedSeries"];

export function seriesChoice(archive: string, studyUid: string, pull: (series: string[]) => void): Child {
  const alive = lifetime();
  const listed = signal<ArchivedSeries[] | string | null>(null);
  const ticked = signal<string[]>([]);
  const load = async () => {
    const path = `/archives/${encodeURIComponent(archive)}/studies/${encodeURIComponent(studyUid)}/series`;
    listed.value = await requestJSON<Schemas["SeriesList"]>(path, { signal: alive }).then(
      ({ series }) => series,
      messageOf,
    );
  };
  // What cipd has changes with each pull. The ticks outlast one that fails, for another try.
  const ended = computed(() => {
    const latest = pullOf(studyUid);
    return latest && !isUnderWay(latest) ? latest : null;
  });
  void load();
  watch(
    () => ended.value,
    (latest) => {
      if (!latest || !listed.peek()) return;
      if (latest.status === "done") ticked.value = ticked.peek().filter((uid) => !latest.series.includes(uid));
      void load();
    },
  );

  const row = (series: ArchivedSeries) => {
    const { uid, number, description, modality, instances } = series;
    const box = h("input", {
      type: "checkbox",
      "aria-label": `Series ${number} ${description}`,
      checked: () => ticked.value.includes(uid),
      onchange: () => {
        ticked.value = box.checked ? [...ticked.peek(), uid] : ticked.peek().filter((other) => other !== uid);
      },
    });
    const name = description ? h("bdi", {}, description) : h("span", { class: "muted" }, "No description");
    const cells = [h("label", { class: "checkbox" }, box, h("span", { class: "number" }, number), name)];
    return h(
      "tr",
      {},
      [...cells, modality, instances || "", heldBadge(series.held, instances)].map((cell) => h("td", {}, cell)),
    );
  };
  const table = (all: ArchivedSeries[]) => {
    const headings = ["Series", "Modality", "Files", "Pulled"].map((text) => h("th", {}, text));
    const label = () =>
      ticked.value.length > 0 ? `Pull ${plural(ticked.value.length, "series", "series")}` : "Pull series";
    const start = button(label, () => pull(ticked.peek()), {
      kind: "primary",
      icon: icons.download,
      disabled: () => ticked.value.length === 0,
    });
    return [
      h("table", { class: "study-table" }, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, all.map(row))),
      h(
        "div",
        { class: "row" },
        h("span", { class: "hint grow" }, "Series that you pull later join the study."),
        start,
      ),
    ];
  };
  const content = (now: ArchivedSeries[] | string | null) => {
    if (now === null) return spinner();
    if (typeof now === "string") return notice("error", now);
    return now.length > 0 ? table(now) : notice("warning", "The archive lists no series. Pull the whole study.");
  };
  return h(
    "div",
    { class: "archive-series" },
    keyed(() => listed.value, content),
  );
}

/** Says how much cipd has of something of which the archive has `all` files, or 0 if it does not say. */
export function heldBadge(held: number, all: number): Child {
  if (held === 0) return null;
  if (all === 0) return h("span", { class: "badge" }, `${plural(held, "file")} in cipd`);
  if (held < all) return h("span", { class: "badge warning" }, `${held} of ${all} in cipd`);
  return h("span", { class: "badge good" }, "In cipd");
}
