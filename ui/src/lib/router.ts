// Routes live after the "#", so the client works under any path prefix.

import { type Readable, signal } from "./signal";

const analysisId = () => /^#\/analyses\/([^/?]+)/.exec(location.hash)?.[1] ?? null;
const current = signal(analysisId());
window.addEventListener("hashchange", () => {
  current.value = analysisId();
});

/** The analysis whose workbench is open, or null on the study list. */
export const openAnalysis: Readable<string | null> = current;

export const studiesLink = "#/";

export function analysisLink(id: string): string {
  return `#/analyses/${id}`;
}
