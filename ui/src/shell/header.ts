import { iconButton } from "../lib/controls";
import { type Child, h } from "../lib/dom";
import { formatDate, formatPersonName } from "../lib/format";
import { icon, icons } from "../lib/icons";
import { studiesLink } from "../lib/router";
import { shortcut } from "../lib/shortcuts";
import { computed } from "../lib/signal";
import { online } from "../model/api/client";
import type { Analysis, Options, Study } from "../model/api/types";
import type { Autosave } from "../model/autosave";
import { may } from "../model/session";
import type { Workbench } from "../model/workbench";
import { exportControls } from "../views/exports";
import { figureItem } from "../views/figures";
import { account } from "../views/login";
import { showMaskDialog } from "../views/masks/load";
import { presetControls } from "../views/presets";
import { qualityControl } from "../views/quality";
import { reportItem } from "../views/report";
import { showHelp } from "./help";

export function backLink(): HTMLElement {
  return h("a", { class: "button quiet back", href: studiesLink }, icon(icons.back), "Studies");
}

/** Whether the study is an upload with another scan of this kind, whose files its description may begin with. */
function isOneOfSeveral(study: Study, { series }: Analysis): boolean {
  const kindOf = (id: string) => study.series.find((one) => one.id === id)?.kind;
  const isOther = (ids: string[]) => kindOf(ids[0]) === kindOf(series[0]) && !ids.some((id) => series.includes(id));
  return !study.uid && study.analyses.some((other) => isOther(other.series));
}

function identity(study: Study, analysis: Analysis): HTMLElement {
  const details = [
    formatPersonName(study.patientName),
    study.patientId,
    // It comes after the patient, whom a long one would push out of sight.
    study.name,
    formatDate(study.date),
    isOneOfSeveral(study, analysis) ? "" : study.description,
    analysis.name,
  ];
  const [first, ...rest] = new Set(details.filter(Boolean));
  return h(
    "div",
    { class: "identity ellipsis", title: [first, ...rest].join(" · ") },
    h("h1", {}, first),
    h("span", { class: "muted" }, rest.join(" · ")),
  );
}

/** Unlike the banner, it cannot be dismissed. */
function staleBadge({ analysis }: Workbench): Child {
  const reason = computed(() => analysis.value.stale);
  return () => reason.value && h("span", { class: "badge error", title: reason.value }, "Earlier result");
}

function incompleteBadge({ analysis }: Workbench): Child {
  const reason = computed(() => analysis.value.incomplete);
  return () => reason.value && h("span", { class: "badge error", title: reason.value }, "Incomplete study");
}

function viewerBadge({ trial }: Autosave): HTMLElement {
  const title = "As a viewer you can look and try brushes. Nothing that you change is stored.";
  return h("span", { class: "badge info", title }, trial.value ? "Trying out" : "View only");
}

function saveState(autosave: Autosave): HTMLElement {
  const { trial, conflict, error } = autosave;
  const failing = () => autosave.atRisk && (!online.value || trial.value || !!conflict.value || !!error.value);
  return h("span", { class: "save-state", role: "status", "data-failing": failing }, () => {
    if (!autosave.atRisk && !may("editor")) return viewerBadge(autosave);
    if (autosave.saved) return [icon(icons.check), "Saved"];
    return failing() ? [icon(icons.warning), "Not saved"] : "Saving…";
  });
}

export function header(
  workbench: Workbench,
  autosave: Autosave,
  recompute: (options: Options) => Promise<void>,
): HTMLElement {
  const { history, study } = workbench;
  const group = "Workbench";
  shortcut({ group, keys: ["Ctrl+Z"], description: "Undo", run: () => history.undo() });
  shortcut({ group, keys: ["Ctrl+Shift+Z", "Ctrl+Y"], description: "Redo", run: () => history.redo() });
  shortcut({ group, keys: ["Ctrl+S"], description: "Save now; it also saves by itself", run: () => autosave.flush() });
  shortcut({ group, keys: ["?"], description: "This sheet", run: showHelp });
  return h(
    "header",
    { class: "app-bar" },
    backLink(),
    identity(study, workbench.analysis.peek()),
    study.synthetic && h("span", { class: "badge info" }, "Synthetic"),
    h("span", { class: "badge warning", title: "Not a medical device. Not for diagnosis." }, "Research use only"),
    qualityControl(workbench, recompute),
    staleBadge(workbench),
    incompleteBadge(workbench),
    h("span", { class: "grow" }),
    saveState(autosave),
    iconButton(icons.undo, "Undo", () => history.undo(), { title: "Undo (Ctrl+Z)", disabled: () => !history.canUndo }),
    iconButton(icons.redo, "Redo", () => history.redo(), {
      title: "Redo (Ctrl+Shift+Z)",
      disabled: () => !history.canRedo,
    }),
    h("span", { class: "divider" }),
    presetControls(workbench, () => showMaskDialog(workbench)),
    exportControls(workbench, [figureItem(workbench), reportItem(workbench)]),
    account(),
    iconButton(icons.help, "Help and shortcuts", showHelp, { title: "Help and shortcuts (?)" }),
  );
}
