import { listen } from "../../lib/dom";
import { pageMemory } from "../../lib/router";
import { watch } from "../../lib/signal";
import type { StudyList } from "../../model/study-list";

interface Position {
  /** How many cards were on the page. */
  limit: number;
  top: number;
  /** The first study in view and how far down it was, which hold even if others have arrived above it. */
  anchor?: { id: string; offset: number };
}

export const scrollMemory = () => pageMemory<Position>("scroll");

/** Puts the list back where it was left, and at its top after a new search or order. */
export function keepScroll(scroller: HTMLElement, list: StudyList, memory: ReturnType<typeof scrollMemory>): void {
  const cards = () => [...scroller.querySelectorAll<HTMLElement>("[data-study]")];
  const offsetOf = (card: HTMLElement) => card.getBoundingClientRect().top - scroller.getBoundingClientRect().top;
  let { recalled } = memory;
  const keep = () => {
    const first = cards().find((card) => offsetOf(card) >= 0);
    const anchor = first && { id: first.dataset.study ?? "", offset: offsetOf(first) };
    memory.keep({ limit: list.limit.peek(), top: scroller.scrollTop, anchor });
  };
  listen(scroller, "scroll", () => scroller.isConnected && keep(), { passive: true });
  const place = () => {
    const { top = 0, anchor } = recalled ?? {};
    const card = top > 0 && cards().find(({ dataset }) => dataset.study === anchor?.id);
    scroller.scrollTop = card && anchor ? scroller.scrollTop + offsetOf(card) - anchor.offset : top;
    recalled = undefined;
    keep();
  };
  // The cards are made by effects that are due already.
  watch(
    () => list.shown.value?.choice,
    (choice) => choice && queueMicrotask(place),
  );
}
