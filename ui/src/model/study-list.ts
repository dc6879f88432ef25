import { type Readable, signal, watch } from "../lib/signal";
import { type Changes, changedAmong, onServerChange } from "./api/events";
import { fetchListing, fetchStudies, type StudyChoice } from "./api/studies";
import type { Study } from "./api/types";

const pageLength = 40;

/** The start of the study list, as the server has it. */
export interface Shown {
  choice: StudyChoice;
  limit: number;
  studies: Study[];
  /** How many meet the choice, and how many there are in all. */
  total: number;
  stored: number;
}

/**
 * Follows the first `limit` studies of a choice. The server alone searches and sorts: each change costs a list of
 * their IDs, and then only those studies that are new to the page or have changed.
 */
export class StudyList {
  readonly shown = signal<Shown | null>(null);
  readonly limit;

  constructor(
    readonly choice: Readable<StudyChoice>,
    limit = pageLength,
  ) {
    this.limit = signal(limit);
    const again = onServerChange((signal, changes) => this.refresh(signal, changes));
    let asked = { choice: choice.peek(), limit };
    watch(
      () => [choice.value, this.limit.value],
      () => {
        if (choice.value === asked.choice && this.limit.value === asked.limit) return;
        if (choice.value !== asked.choice) this.limit.value = pageLength;
        asked = { choice: choice.value, limit: this.limit.value };
        again();
      },
    );
  }

  /** Whether what is shown answers the present choice. */
  get current(): boolean {
    return this.shown.value?.choice === this.choice.value;
  }

  showMore(): void {
    this.limit.value += pageLength;
  }

  private async refresh(signal: AbortSignal, changes: Changes): Promise<void> {
    const [choice, limit, before] = [this.choice.peek(), this.limit.peek(), this.shown.peek()];
    if (changes.studies?.length === 0 && before?.choice === choice && before.limit === limit) return;
    const { ids, total, stored } = await fetchListing(choice, limit, signal);
    const known = new Map(before?.studies.map((study) => [study.id, study]));
    for (const id of changedAmong(known.keys(), changes)) known.delete(id);
    const wanted = ids.filter((id) => !known.has(id));
    for (const study of await fetchStudies("id", wanted, signal)) known.set(study.id, study);
    this.shown.value = { choice, limit, total, stored, studies: ids.flatMap((id) => known.get(id) ?? []) };
  }
}
