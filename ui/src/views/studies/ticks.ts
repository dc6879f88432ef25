import { h } from "../../lib/dom";
import { plural } from "../../lib/format";
import { showError } from "../../lib/overlays";
import { pageMemory } from "../../lib/router";
import { computed, effect, lifetime, signal, watch } from "../../lib/signal";
import { type Changes, changedAmong, onServerChange } from "../../model/api/events";
import { type Brief, fetchBriefs, fetchListing, mostInRequest, type StudyChoice } from "../../model/api/studies";
import type { StudyList } from "../../model/study-list";

/** The studies that are ticked in the list, by their IDs. They stay ticked while a search hides them. */
export class Ticks {
  /** Whether the search finds each, or null until the server has said. */
  private readonly ticked;
  private readonly alive = lifetime();
  private readonly check: () => void;
  private checkedFor: StudyChoice | null = null;
  private last: string | null = null;
  /** Ticks all that the search shows, which takes a request. */
  private tickingAll: Promise<void> = Promise.resolve();

  constructor(private readonly list: StudyList) {
    const memory = pageMemory<string[]>("ticks", "lasting");
    this.ticked = signal(new Map<string, boolean | null>(memory.recalled?.map((id) => [id, null])));
    effect(() => memory.keep([...this.ticked.value.keys()]));
    this.check = onServerChange((signal, changes) => this.refresh(signal, changes));
    watch(() => list.choice.value, this.check);
  }

  get count(): number {
    return this.ticked.value.size;
  }

  /** How many of them the search does not show. */
  get hidden(): number {
    return [...this.ticked.value.values()].filter((found) => found === false).length;
  }

  has(id: string): boolean {
    return this.ticked.value.has(id);
  }

  /** `found` says that the search is known to show them. */
  set(ids: string[], on: boolean, found: true | null = null): void {
    const next = new Map(this.ticked.peek());
    for (const id of ids) on ? next.set(id, found) : next.delete(id);
    this.ticked.value = next;
    this.check();
  }

  clear(): void {
    this.ticked.value = new Map();
  }

  /** Fetches the ticked studies, in the order of the list. */
  async studies(): Promise<Brief[]> {
    await this.tickingAll;
    if (this.count > mostInRequest) {
      const most = plural(mostInRequest, "study", "studies");
      throw new Error(`Up to ${most} can be taken at once. Untick all, and narrow the search.`);
    }
    return fetchBriefs([...this.ticked.peek().keys()], { sort: this.list.choice.peek().sort }, this.alive);
  }

  /** With Shift, a click also takes the studies between this and the last that was clicked. */
  box(id: string, label: () => string): HTMLElement {
    const input: HTMLInputElement = h("input", {
      type: "checkbox",
      "aria-label": label,
      checked: () => this.has(id),
      onclick: ({ shiftKey }) => {
        const listed = this.list.shown.peek()?.studies.map((study) => study.id) ?? [];
        const ends = [listed.indexOf(id), listed.indexOf(this.last ?? id)];
        const range = shiftKey && !ends.includes(-1);
        const ids = range ? listed.slice(Math.min(...ends), Math.max(...ends) + 1) : [id];
        this.set(ids, input.checked, this.list.current || null);
        this.last = id;
      },
    });
    return h("label", { class: "study-tick" }, input);
  }

  /** Ticks all that the search shows, also those whose cards are not on the page. */
  boxForAll(): HTMLElement {
    const { list } = this;
    const found = computed(() => this.count - this.hidden);
    const asked = signal<{ choice: StudyChoice; on: boolean } | null>(null);
    const all = computed(() => {
      if (asked.value?.choice === list.choice.value) return asked.value.on;
      return list.current && found.value > 0 && found.value === list.shown.value?.total;
    });
    const setAll = async (before: Promise<void>) => {
      const question = { choice: list.choice.peek(), on: input.checked };
      asked.value = question;
      await before;
      try {
        const { ids } = await fetchListing(question.choice, undefined, this.alive);
        this.set(ids, question.on, question.choice === list.choice.peek() || null);
      } catch (error) {
        showError(error);
      }
      if (asked.peek() === question) asked.value = null;
    };
    const input: HTMLInputElement = h("input", {
      type: "checkbox",
      "aria-label": "Tick all listed studies",
      checked: () => all.value,
      onchange: () => {
        this.tickingAll = setAll(this.tickingAll);
      },
    });
    effect(() => {
      input.indeterminate = found.value > 0 && !all.value && !asked.value;
    });
    return h("label", { class: "study-tick", title: "Tick all listed studies" }, input);
  }

  /** Unticks what was deleted, and learns which studies the search shows. */
  private async refresh(signal: AbortSignal, changes: Changes): Promise<void> {
    const [choice, before] = [this.list.choice.peek(), this.ticked.peek()];
    const changed = new Set(changedAmong(before.keys(), changes));
    const doubtful = [...before.keys()].filter(
      (id) => choice !== this.checkedFor || before.get(id) === null || changed.has(id),
    );
    const found = new Map((await fetchBriefs(doubtful, choice, signal)).map((brief) => [brief.id, brief.found]));
    this.checkedFor = choice;
    if (doubtful.length === 0) return;
    const next = new Map(this.ticked.peek());
    for (const id of doubtful) {
      if (!found.has(id)) next.delete(id);
      else if (next.has(id)) next.set(id, found.get(id) ?? null);
    }
    this.ticked.value = next;
  }
}
