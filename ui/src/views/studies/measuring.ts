// Masks that no batch has measured are measured ahead of a table or a review, in short requests.

import { button, progressBar } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { signal } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";

const studiesPerRequest = 200;

const progress = signal<{ done: number; all: number } | null>(null);
let latest = new AbortController();

/** Throws an abort if the user cancels, or starts another. The server keeps what it has measured by then. */
export async function measure(studies: string[], purpose: "review" | "table", alive: AbortSignal): Promise<void> {
  latest.abort();
  const own = new AbortController();
  latest = own;
  const signal = AbortSignal.any([alive, own.signal]);
  try {
    for (let done = 0; done < studies.length; ) {
      const body = { studies: studies.slice(done, done + studiesPerRequest) };
      const path = `/measures?review=${purpose === "review"}`;
      done += (await requestJSON<Schemas["MeasuringProgress"]>(path, { body, signal })).done;
      progress.value = { done, all: studies.length };
    }
  } finally {
    if (latest === own) progress.value = null;
  }
}

export function measuringBar(): Child {
  const done = () => progress.value?.done ?? 0;
  const all = () => progress.value?.all ?? 1;
  return when(
    () => progress.value && done() < all(),
    () =>
      h(
        "section",
        { class: "cohort-bar", "aria-label": "Measuring" },
        h("strong", {}, "Measuring the masks"),
        h("span", { class: "muted numeric grow" }, () => `${done()} of ${all()} studies`),
        progressBar("Progress of the measuring", () => done() / all()),
        button("Cancel", () => latest.abort(), { kind: "quiet" }),
      ),
  );
}
