// What can be done with the ticked studies.

import "./cohort.css";
import { button, checkbox, field, iconButton, notice, select, spinner } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { actions, dialog, menu, saveFile, showError, toast } from "../../lib/overlays";
import { lifetime, signal } from "../../lib/signal";
import { catchNetworkError, request, requestJSON } from "../../model/api/client";
import type { Brief } from "../../model/api/studies";
import type { Analysis, Schemas } from "../../model/api/types";
import { nameOf } from "../../model/download-name";
import { startReview } from "../../model/review";
import { only } from "../../model/session";
import { measure } from "./measuring";
import { tagStudies } from "./naming";
import type { Ticks } from "./ticks";

const idsOf = (studies: Brief[]) => studies.map(({ id }) => id);
const count = (studies: number) => plural(studies, "study", "studies");

export function cohortBar(ticks: Ticks): Child {
  const alive = lifetime();
  const busy = signal(false);
  const start = (work: (studies: Brief[], signal: AbortSignal) => Promise<void>) => async () => {
    busy.value = true;
    await ticks
      .studies()
      .then((studies) => work(studies, alive))
      .catch(showError);
    busy.value = false;
  };
  const disabled = () => busy.value;
  const table = (label: string, detail: string, identify: boolean) => ({
    label,
    detail,
    run: start((studies, signal) => exportTable(studies, identify, signal)),
  });
  const bar = () =>
    h(
      "section",
      { class: "cohort-bar", "aria-label": "Ticked studies" },
      h("strong", {}, () => `${count(ticks.count)} ticked`),
      h(
        "span",
        { class: "muted grow" },
        () => ticks.hidden > 0 && `${ticks.hidden.toLocaleString("en")} of them hidden by the search`,
      ),
      when(disabled, spinner),
      only("editor", () => button("Run preset…", start(runPreset), { disabled })),
      button(
        "Review",
        start((studies, signal) => review(idsOf(studies), signal)),
        { disabled },
      ),
      only("editor", () =>
        menu(
          button("Export table", () => {}, { icon: icons.download, disabled }),
          () => [
            table("Table", "Measures, review and flags of each study (.csv)", false),
            table("Table with patient IDs", "Also each study's date and description (.csv)", true),
          ],
        ),
      ),
      only("editor", () => button("Learn preset…", start(learnPreset), { disabled })),
      only("editor", () => button("Tag…", start(tagStudies), { disabled })),
      iconButton(icons.close, "Untick all", () => ticks.clear()),
    );
  return when(() => ticks.count > 0, bar);
}

export async function review(studies: string[], signal: AbortSignal): Promise<void> {
  await measure(studies, "review", signal);
  const { analyses } = await requestJSON<{ analyses: Analysis[] }>("/review", { body: { studies }, signal });
  if (analyses.length === 0) return toast("None of these studies has a mask yet. Run a preset first.", "warning");
  const without = studies.length - new Set(analyses.map(({ studyId }) => studyId)).size;
  if (without > 0) toast(`Left out for lack of a mask: ${count(without)}.`);
  startReview(analyses.map(({ id }) => id));
}

async function exportTable(studies: Brief[], identify: boolean, signal: AbortSignal): Promise<void> {
  await measure(idsOf(studies), "table", signal);
  const response = await request(`/table?identify=${identify}`, { body: { studies: idsOf(studies) }, signal });
  saveFile(await catchNetworkError(response.blob()), nameOf(response, "cipd-table.csv"));
}

/** A form that starts a batch, and shows why if the server refuses. */
function batchForm(action: string, batch: () => Schemas["NewBatch"], close: () => void, ...rows: Child[]): Child {
  const [error, sending] = [signal(""), signal(false)];
  const onsubmit = async (event: Event) => {
    event.preventDefault();
    sending.value = true;
    try {
      await request("/batches", { body: batch() });
      close();
    } catch (refusal) {
      error.value = messageOf(refusal);
    }
    sending.value = false;
  };
  const submit = h("button", { class: "button primary", disabled: () => sending.value }, action);
  const buttons = actions(
    button("Cancel", () => close()),
    submit,
  );
  return h(
    "form",
    { class: "cohort-form", onsubmit },
    rows,
    buttons,
    () => error.value && notice("error", error.value),
  );
}

async function runPreset(studies: Brief[], abort: AbortSignal): Promise<void> {
  const { presets, builtIn } = await requestJSON<Schemas["PresetList"]>("/presets", { signal: abort });
  const choices = [
    ...presets.map(({ name }) => ({ label: name, value: { preset: name, builtIn: false } })),
    ...builtIn.map(({ name, title }) => ({
      label: `${title} (built in, for DTI)`,
      value: { preset: name, builtIn: true },
    })),
  ];
  const [chosen, overwrite] = [signal(choices[0].value), signal(false)];
  const worked = studies.filter(({ hasWork }) => hasWork).length;
  void dialog("Run a preset", (close) =>
    batchForm(
      `Run on ${count(studies.length)}`,
      () => ({ kind: "apply", studies: idsOf(studies), ...chosen.value, overwrite: overwrite.value }),
      close,
      field("Preset", select("Preset", choices, chosen)),
      h(
        "p",
        { class: "hint" },
        "In each study it goes to the analysis that has its fields. You can close this page meanwhile.",
      ),
      worked > 0 && [
        h("p", {}, `Someone has edited or accepted a mask in ${count(worked)}. Such masks are kept.`),
        checkbox("Replace them too. This cannot be undone.", overwrite),
      ],
    ),
  );
}

async function learnPreset(studies: Brief[]): Promise<void> {
  const finished = studies.filter(({ hasWork }) => hasWork).length;
  if (finished === 0) return toast("None of these studies has a mask that someone edited or accepted.", "warning");
  const name = h("input", {
    type: "text",
    class: "grow",
    required: true,
    maxlength: 100,
    autofocus: true,
    "aria-label": "Name",
  });
  const hint =
    "Features of the same name are learnt as one. Each study is then tested with a preset that was learnt without it, " +
    "so that you know what to expect on a new patient.";
  void dialog("Learn a preset", (close) =>
    batchForm(
      "Learn",
      () => ({ kind: "learn", studies: idsOf(studies), preset: name.value.trim() }),
      close,
      field("Name", name),
      h("p", {}, `It learns from the edited or accepted masks of ${count(finished)}, unless they were rejected.`),
      h("p", { class: "hint" }, hint),
    ),
  );
}
