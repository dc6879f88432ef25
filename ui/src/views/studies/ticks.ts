import { h } from "../../lib/dom";
import { pageMemory } from "../../lib/router";
import { computed, effect, type Readable, signal } from "../../lib/signal";
import type { Study } from "../../model/api/types";

/** The studies that are ticked in the list. They stay ticked while a search hides them. */
export class Ticks {
  /** In the order of the list. */
  readonly studies: Readable<Study[]>;
  private readonly ids;
  private last: string | null = null;

  /** `found` are those that the search shows, on all of its pages. */
  constructor(
    all: Readable<Study[]>,
    readonly found: Readable<Study[]>,
  ) {
    const memory = pageMemory<string[]>("ticks", "lasting");
    this.ids = signal(new Set(memory.recalled));
    effect(() => memory.keep([...this.ids.value]));
    this.studies = computed(() => all.value.filter(({ id }) => this.has(id)));
  }

  has(id: string): boolean {
    return this.ids.value.has(id);
  }

  set(ids: string[], on: boolean): void {
    const next = new Set(this.ids.peek());
    for (const id of ids) next[on ? "add" : "delete"](id);
    this.ids.value = next;
  }

  clear(): void {
    this.ids.value = new Set();
  }

  /** With Shift, a click also takes the studies between this and the last that was clicked. */
  box(id: string, label: () => string): HTMLElement {
    const input: HTMLInputElement = h("input", {
      type: "checkbox",
      "aria-label": label,
      checked: () => this.has(id),
      onclick: ({ shiftKey }) => {
        const listed = this.found.peek().map((study) => study.id);
        const ends = [listed.indexOf(id), listed.indexOf(this.last ?? id)];
        const range = shiftKey && !ends.includes(-1);
        this.set(range ? listed.slice(Math.min(...ends), Math.max(...ends) + 1) : [id], input.checked);
        this.last = id;
      },
    });
    return h("label", { class: "study-tick" }, input);
  }

  /** Ticks all that the search shows. */
  boxForAll(): HTMLElement {
    const listed = () => this.found.value.map(({ id }) => id);
    const count = computed(() => listed().filter((id) => this.has(id)).length);
    const input: HTMLInputElement = h("input", {
      type: "checkbox",
      "aria-label": "Tick all listed studies",
      checked: () => count.value > 0 && count.value === this.found.value.length,
      onchange: () => this.set(listed(), input.checked),
    });
    effect(() => {
      input.indeterminate = count.value > 0 && count.value < this.found.value.length;
    });
    return h("label", { class: "study-tick", title: "Tick all listed studies" }, input);
  }
}
