import { button, emptyState, notice, select, spinner } from "../../lib/controls";
import { type Child, h, keyed } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatDate, formatPersonName } from "../../lib/format";
import { icons } from "../../lib/icons";
import { dialog, showError } from "../../lib/overlays";
import { lifetime, signal } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import { studiesWithUIDs } from "../../model/api/studies";
import type { ArchivedStudy, Info, Schemas } from "../../model/api/types";

/** Fetches a study from an archive, or from the first that has it. */
export async function pull(studyUid: string, archive?: string): Promise<void> {
  await requestJSON("/pulls", { body: { studyUid, archive } });
}

/** Opens a dialog to find studies in the configured archives and pull them. */
export function searchArchives({ archives }: Info): Promise<void> {
  return dialog("Search the archive", () => {
    const alive = lifetime();
    const archive = signal(archives[0]);
    const searching = signal(false);
    const answer = signal<() => Child>(() =>
      h("p", { class: "hint" }, "A part of the name will do, family name first."),
    );

    const search = async (event: SubmitEvent) => {
      event.preventDefault();
      const query = new URLSearchParams();
      for (const { name, value } of form.querySelectorAll("input")) {
        if (value.trim()) query.set(name, value.trim());
      }
      const from = archive.value;
      searching.value = true;
      try {
        const path = `/archives/${encodeURIComponent(from)}/studies?${query}`;
        const { studies, more } = await requestJSON<Schemas["ArchiveMatches"]>(path, {
          signal: alive,
        });
        const cutShort = more && notice("warning", "The archive has more matches than these. Narrow the search.");
        answer.value = () => [cutShort, results(studies, from)];
      } catch (error) {
        answer.value = () => notice("error", messageOf(error));
      }
      searching.value = false;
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
      h("button", { class: "button primary", disabled: () => searching.value }, "Search"),
    );
    const shown = keyed(
      () => (searching.value ? spinner : answer.value),
      (build) => build(),
    );
    return [form, h("div", { class: "archive-results" }, shown)];
  });
}

function results(studies: ArchivedStudy[], archive: string): Child {
  if (studies.length === 0) return emptyState(icons.search, `No study in ${archive} matches`);
  const local = studiesWithUIDs(() => studies.map(({ uid }) => uid));
  const row = (study: ArchivedStudy) => {
    const pulling = signal(false);
    const start = async () => {
      pulling.value = true;
      await pull(study.uid, archive).catch(showError);
      pulling.value = false;
    };
    const state = () => {
      const here = local.value?.find(({ uid }) => uid === study.uid);
      return pulling.value || here?.receiving ? "pulling" : here ? "here" : "absent";
    };
    const action = keyed(state, (now) => {
      if (now === "pulling") return [spinner(), "Pulling"];
      if (now === "absent") return button("Pull", start, { icon: icons.download });
      return [h("span", { class: "badge good" }, "In cipd"), button("Pull again", start, { kind: "quiet" })];
    });
    const cells = [formatPersonName(study.patientName), study.patientId, formatDate(study.date), study.description];
    return h(
      "tr",
      {},
      [...cells, study.modalities].map((text) => h("td", {}, h("bdi", {}, text))),
      h("td", {}, h("div", { class: "row" }, action)),
    );
  };
  const headings = ["Patient", "ID", "Date", "Description", "Modalities", ""].map((text) => h("th", {}, text));
  return h("table", { class: "study-table" }, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, studies.map(row)));
}
