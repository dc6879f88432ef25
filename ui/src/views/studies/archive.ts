import { button, emptyState, notice, select, spinner } from "../../lib/controls";
import { type Child, h, keyed, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatDate, formatPersonName } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { dialog } from "../../lib/overlays";
import { onCleanup, signal } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import { studiesWithUIDs } from "../../model/api/studies";
import type { ArchivedStudy, Info, Schemas } from "../../model/api/types";
import { heldBadge, seriesChoice } from "./archive-series";
import { followPulls, isUnderWay, pullOf, pullProgress, shortfall, startPull } from "./pulls";
import "./archive.css";

/** Opens a dialog to find studies in the configured archives and pull them. */
export function searchArchives({ archives }: Info): Promise<void> {
  return dialog("Search the archive", () => {
    const archive = signal(archives[0]);
    const hint = () => h("p", { class: "hint" }, "A part of the name will do, family name first.");
    const answer = signal<() => Child>(hint);
    // The server passes the end of a request on to the archive.
    let searching = new AbortController();
    onCleanup(() => searching.abort());
    void followPulls();

    const stop = () => {
      searching.abort();
      answer.value = hint;
    };
    const search = async (event: SubmitEvent) => {
      event.preventDefault();
      const query = new URLSearchParams();
      for (const { name, value } of form.querySelectorAll("input")) {
        if (value.trim()) query.set(name, value.trim());
      }
      searching.abort();
      searching = new AbortController();
      const [from, { signal }] = [archive.value, searching];
      answer.value = () =>
        h("div", { class: "row" }, spinner(), "Searching", button("Cancel", stop, { kind: "quiet" }));
      try {
        const path = `/archives/${encodeURIComponent(from)}/studies?${query}`;
        const { studies, more } = await requestJSON<Schemas["ArchiveMatches"]>(path, { signal });
        answer.value = () => [
          more && notice("warning", "The archive has more matches than these. Narrow the search."),
          results(studies, from),
        ];
      } catch (error) {
        if (!signal.aborted) answer.value = () => notice("error", messageOf(error));
      }
    };
    const labelled = (label: string, control: Child) => h("label", {}, h("span", { class: "hint" }, label), control);
    const choices = archives.map((name) => ({ value: name, label: name }));
    const form: HTMLFormElement = h(
      "form",
      { class: "archive-form wide", autocomplete: "off", onsubmit: search },
      archives.length > 1 && labelled("Archive", select("Archive", choices, archive)),
      labelled("Patient name", h("input", { name: "patientName", autofocus: true })),
      labelled("Patient ID", h("input", { name: "patientId" })),
      labelled("Study date", h("input", { name: "date", type: "date" })),
      h("button", { class: "button primary" }, "Search"),
    );
    const shown = keyed(
      () => answer.value,
      (build) => build(),
    );
    return [form, h("div", { class: "archive-results" }, shown)];
  });
}

const headings = ["Patient", "ID", "Date", "Description", "Modalities", "Pull"];

function results(studies: ArchivedStudy[], archive: string): Child {
  if (studies.length === 0) return emptyState(icons.search, `No study in ${archive} matches`);
  const local = studiesWithUIDs(() => studies.map(({ uid }) => uid));
  const held = ({ uid }: ArchivedStudy) => local.value?.find((study) => study.uid === uid)?.instances ?? 0;
  const head = h(
    "tr",
    {},
    headings.map((text) => h("th", {}, text)),
  );
  const latestFirst = [...studies].sort((a, b) => b.date.localeCompare(a.date));
  const groups = latestFirst.map((study) => studyRows(study, archive, () => held(study)));
  return h("table", { class: "study-table archive-studies" }, h("thead", {}, head), groups);
}

/** What Instance Availability (0008,0056) means for the person who waits. */
const slowness: Record<string, [label: string, title: string]> = {
  NEARLINE: ["Slow storage", "The archive has to recall it, which can take minutes."],
  OFFLINE: ["Offline", "The archive's administrator must bring it online."],
  UNAVAILABLE: ["Unavailable", "The archive says that it cannot send it."],
};

function studyRows(study: ArchivedStudy, archive: string, held: () => number): HTMLElement {
  const [patient, date] = [formatPersonName(study.patientName), formatDate(study.date)];
  const choosing = signal(false);
  const refusal = signal("");
  const pull = () => pullOf(study.uid);
  const start = async (series?: string[]) => {
    refusal.value = "";
    const title = [patient || study.patientId || "a study", date].filter(Boolean).join(", ");
    await startPull({ studyUid: study.uid, archive, series }, title).catch((error) => {
      refusal.value = messageOf(error);
    });
  };
  const whole = () => {
    const again = held() > 0 && held() >= study.instances;
    const options = again ? { kind: "quiet" as const } : { icon: icons.download };
    return [heldBadge(held(), study.instances), button(again ? "Pull again" : "Pull all", () => start(), options)];
  };
  const action = when(
    () => {
      const latest = pull();
      return latest && isUnderWay(latest);
    },
    () => pullProgress(pull),
    () => keyed(held, whole),
  );
  const toggle = () => {
    choosing.value = !choosing.value;
  };
  const disclose = h(
    "button",
    { type: "button", class: "button quiet", "aria-expanded": () => choosing.value, onclick: toggle },
    "Series",
    icon(() => (choosing.value ? icons.up : icons.down)),
  );
  const slow = Object.hasOwn(slowness, study.availability) && slowness[study.availability];
  const below = (content: Child) => h("tr", { class: "below" }, h("td", { colspan: headings.length }, content));
  return h(
    "tbody",
    {},
    h(
      "tr",
      {},
      [patient, study.patientId, date, study.description, study.modalities].map((text) =>
        h("td", {}, h("bdi", {}, text)),
      ),
      h(
        "td",
        {},
        h("div", { class: "row" }, slow && h("span", { class: "badge", title: slow[1] }, slow[0]), action, disclose),
      ),
    ),
    keyed(
      () => refusal.value || shortfall(pull()),
      (text) => text && below(notice(refusal.value || pull()?.error ? "error" : "warning", text)),
    ),
    when(
      () => choosing.value,
      () => below(seriesChoice(archive, study.uid, start)),
    ),
  );
}
