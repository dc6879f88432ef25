// The strips under the header that tell of what needs attention.

import { button, iconButton, progressBar, spinner } from "../lib/controls";
import { type Child, h, when } from "../lib/dom";
import { icons } from "../lib/icons";
import { signal, watch } from "../lib/signal";
import { online } from "../model/api/client";
import type { Analysis } from "../model/api/types";
import type { Autosave } from "../model/autosave";
import type { OpenedAnalysis } from "../model/opened";
import { may, only } from "../model/session";
import { waitsForFiles } from "../model/stale";

function banner(kind: "info" | "warning" | "error", message: Child, ...controls: Child[]): HTMLElement {
  const role = kind === "info" ? "status" : "alert";
  return h("div", { class: `notice banner ${kind}`, role }, h("span", {}, message), controls);
}

export function isComputing({ status }: Analysis): boolean {
  return status === "queued" || status === "running";
}

export function stageOf({ status, stage }: Analysis): string {
  return stage || (status === "queued" ? "waiting for its turn" : "starting");
}

/** Whether a viewer has dismissed the word on trying brushes. It holds for every study, until the page is loaded anew. */
const told = signal(false);

export function banners(opened: OpenedAnalysis, analysis: () => Analysis, autosave: Autosave): HTMLElement {
  const dismissed = signal(false);
  watch(
    () => analysis().status,
    () => {
      dismissed.value = false;
    },
  );
  const dismiss = () => {
    dismissed.value = true;
  };
  const offline = () =>
    banner(
      "warning",
      "The server cannot be reached. Keep this page open: your changes are saved when it is back.",
      spinner(),
    );
  const conflict = () =>
    banner(
      "warning",
      "Someone else changed these brushes while you were editing. Nothing is saved until you choose; Undo brings back the other version.",
      button("Use theirs", () => autosave.resolve("theirs")),
      button("Keep mine", () => autosave.resolve("mine")),
    );
  const drop = () => button("Show the saved brushes", () => autosave.dropTrial());
  const trying = () =>
    banner(
      "info",
      "Try what you like. As a viewer you store nothing.",
      drop(),
      iconButton(icons.close, "Dismiss", () => {
        told.value = true;
      }),
    );
  const promoted = () =>
    banner(
      "warning",
      "You can save now. What you tried as a viewer is not saved until you choose.",
      drop(),
      button("Save what I tried", () => autosave.keepTrial()),
    );
  const refused = () =>
    banner(
      "error",
      ["The brushes were not saved. ", () => autosave.error.value],
      button("Try again", () => autosave.flush()),
    );
  const computing = () =>
    banner(
      "info",
      ["Recomputing: ", () => stageOf(analysis())],
      progressBar("Recomputing", () => analysis().progress ?? 0),
      only("editor", () => button("Cancel", () => opened.act("cancel"))),
    );
  const waiting = () => banner("warning", () => analysis().stale, spinner());
  const failed = () =>
    banner(
      "warning",
      ["This is still the earlier result. ", () => analysis().error],
      only("editor", () => button("Try again", () => opened.act("retry"))),
      iconButton(icons.close, "Dismiss", dismiss),
    );
  return h(
    "div",
    { class: "banners" },
    when(() => !online.value, offline),
    when(() => autosave.conflict.value && !autosave.trial.value, conflict),
    when(() => autosave.trial.value && !may("editor") && !told.value, trying),
    when(() => autosave.trial.value && may("editor"), promoted),
    when(() => autosave.error.value && autosave.atRisk, refused),
    when(() => waitsForFiles(analysis()), waiting),
    when(() => isComputing(analysis()) && !waitsForFiles(analysis()), computing),
    when(() => analysis().status === "failed" && !dismissed.value, failed),
  );
}
