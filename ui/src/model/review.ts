// The list of analyses that a review steps through, and the words for their states.

import { capitalised } from "../lib/format";
import { analysisLink } from "../lib/router";
import type { Review } from "./api/types";

const key = "cipd.review";
const suffix = "?review";

/** It holds only cipd's own IDs, so the tab may keep it across a reload. */
let queue: string[] = [];
// Storage is refused in some iframes; the list then lasts as long as the page.
try {
  queue = JSON.parse(sessionStorage.getItem(key) ?? "[]");
} catch {}

export function reviewLink(analysis: string): string {
  return analysisLink(analysis) + suffix;
}

export function startReview(analyses: string[]): void {
  queue = analyses;
  try {
    sessionStorage.setItem(key, JSON.stringify(queue));
  } catch {}
  location.hash = reviewLink(queue[0]);
}

/** The review that the open analysis was reached by, if any. */
export function reviewOf(analysis: string): string[] | null {
  return location.hash.endsWith(suffix) && queue.includes(analysis) ? queue : null;
}

export const reviewStates: Record<Review["state"], { label: string; tone: string }> = {
  unreviewed: { label: "Not reviewed", tone: "" },
  accepted: { label: "Accepted", tone: "good" },
  rejected: { label: "Rejected", tone: "error" },
  withdrawn: { label: "Changed since accepted", tone: "warning" },
};

/** Who decided and when, as "by ada, 3 Feb 2026, 14:05". */
export function decidedBy({ by, at }: Review): string {
  const time = at && new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  return [by && `by ${by}`, time].filter(Boolean).join(", ");
}

export function flagText({ flags }: Review): string {
  return flags.map(({ message }) => `${capitalised(message)}.`).join(" ");
}
