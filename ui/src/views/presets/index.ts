import "./presets.css";
import { button, checkbox, iconButton, section, spinner } from "../../lib/controls";
import { type Child, each, h } from "../../lib/dom";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { confirmAction, popover, showError, toast, toastDuring } from "../../lib/overlays";
import { bound, type Readable, signal } from "../../lib/signal";
import type { Preset } from "../../model/api/types";
import { only } from "../../model/session";
import type { Workbench } from "../../model/workbench";
import { warn } from "../exports/download";
import { applyButtons } from "./apply";
import { describe, downloadBrushes, learning, loadBrushes, willLearn } from "./files";
import { type BuiltInPreset, PresetLibrary } from "./library";

/** Buttons for the workbench's header. */
export function presetControls(workbench: Workbench, loadMask: () => void): Child {
  const picker: HTMLInputElement = h("input", {
    type: "file",
    accept: ".json,application/json",
    hidden: true,
    onchange: () => {
      const file = picker.files?.[0];
      if (file) {
        toastDuring(`Loading ${file.name}…`, loadBrushes(workbench, file)).catch((error) =>
          showError(new Error(`${file.name}: ${error.message}`)),
        );
      }
      picker.value = "";
    },
  });
  const trigger = button("Presets", () => {}, {
    icon: icons.bookmark,
    title: "Use these brushes on other studies, or load brushes or a mask",
  });
  const panel = (close: () => void) => {
    const library = new PresetLibrary();
    library.load().catch(showError);
    const rows = each(
      () => library.list.value ?? [],
      ({ name }) => name,
      (preset) => presetRow(workbench, library, preset, close),
    );
    const andClose = (run: () => void) => () => {
      close();
      run();
    };
    const files = [
      button(
        "Download",
        andClose(() => downloadBrushes(workbench).catch(showError)),
        { icon: icons.download },
      ),
      button(
        "Load…",
        andClose(() => picker.click()),
        { icon: icons.upload },
      ),
    ];
    const mask = button("Load a mask…", andClose(loadMask), { icon: icons.upload });
    return [
      () => builtInSection(workbench, library.builtIn.value, close),
      section(
        "Presets",
        rows,
        () => library.list.value?.length === 0 && h("p", { class: "hint" }, "None has been saved yet."),
      ),
      only("editor", () => section("Save these features", saveForm(workbench, library))),
      section("Brush document", h("div", { class: "row" }, files)),
      section("Mask made elsewhere", h("div", { class: "row" }, mask)),
    ];
  };
  return [popover(trigger, panel), picker];
}

/** Only those are offered whose fields the scan has. */
function builtInSection(workbench: Workbench, presets: BuiltInPreset[], close: () => void): Child {
  const has = (wanted: string) => workbench.view.fields.some(({ name }) => name.toUpperCase() === wanted.toUpperCase());
  const rows = presets
    .filter(({ document }) => document.fields.every(has))
    .map(({ name, title }) =>
      h(
        "div",
        { class: "row", role: "group", "aria-label": title },
        h("strong", { class: "ellipsis grow" }, title),
        applyButtons(workbench, { name, title, builtIn: true }, close),
      ),
    );
  return rows.length > 0 && section("Built in, for DTI of the brain", h("div", { class: "preset built-in" }, rows));
}

function presetRow(
  workbench: Workbench,
  library: PresetLibrary,
  preset: Readable<Preset>,
  close: () => void,
): HTMLElement {
  const { name } = preset.peek();
  const remove = async () => {
    const message = `“${name}” will be removed for everyone. Studies that it was applied to keep their brushes.`;
    if (await confirmAction("Delete this preset?", message, "Delete")) await library.remove(name);
  };
  const automatic = bound(
    () => preset.value.automatic,
    (on) => library.setAutomatic(name, on).catch(showError),
  );
  const contents = () => {
    const { features, fields, model, madeOn } = preset.value.document;
    const learnt = model && madeOn ? `, learnt from ${plural(madeOn.subjects, "patient")},` : "";
    return `${plural(features.length, "feature")}${learnt} on ${fields.join(", ")}`;
  };
  return h(
    "div",
    { class: "preset", role: "group", "aria-label": name },
    h(
      "div",
      { class: "row" },
      h("strong", { class: "ellipsis grow", title: name }, name),
      applyButtons(workbench, { name, title: name, builtIn: false }, close),
      only("editor", () => iconButton(icons.trash, "Delete preset", () => remove().catch(showError))),
    ),
    h("p", { class: "hint ellipsis" }, contents),
    only("editor", () =>
      checkbox(
        "Apply to each new study",
        automatic,
        "Studies that have these fields get it when their analysis is ready.",
      ),
    ),
  );
}

function saveForm(workbench: Workbench, library: PresetLibrary): Child {
  const input = h("input", { class: "grow", placeholder: "Name", "aria-label": "Name of the preset", required: true });
  const saving = signal(false);
  const save = async () => {
    const name = input.value.trim();
    const earlier = library.list.value?.find((preset) => preset.name === name);
    const question = `“${name}” exists already. Its brushes will be lost.`;
    if (!name || (earlier && !(await confirmAction("Replace this preset?", question, "Replace")))) return;
    saving.value = true;
    const { document, notes } = await describe(workbench);
    await library.save({ name, automatic: earlier?.automatic ?? false, document });
    input.value = "";
    toast(`Saved the preset “${name}”.`);
    warn(notes);
  };
  const onsubmit = (event: SubmitEvent) => {
    event.preventDefault();
    save()
      .catch(showError)
      .finally(() => {
        saving.value = false;
      });
  };
  const disabled = () => saving.value || !library.list.value || workbench.features.length === 0;
  const hint = () => {
    if (!willLearn(workbench))
      return "Regions, seeds, edits, marks and painted voxels belong to this scan and are left out.";
    if (saving.value) return [spinner(), " ", learning];
    return "Painted features are learnt from this patient’s mask. On the next patient, expect a draft to correct.";
  };
  return [
    h("form", { class: "row", onsubmit }, input, h("button", { class: "button", disabled }, "Save")),
    h("p", { class: "hint", "aria-live": "polite" }, hint),
  ];
}
