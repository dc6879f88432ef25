// Work that waits until the hand rests, so that it takes no time from the labels of a drag.

import { isAbort } from "../../lib/errors";
import { showError } from "../../lib/overlays";
import { computed, effect, lifetime, onCleanup, type Readable, signal } from "../../lib/signal";
import { withRetries } from "../../model/api/client";

/** How long nothing must change, in milliseconds. */
const rest = 200;

export interface Fetched<T> {
  /** The last answer. It stays until the next one comes. */
  latest: Readable<T | null>;
  /** Whether nothing more is to come. */
  current: Readable<boolean>;
}

/**
 * Fetches what `wanted` asks for, once that has stayed the same for a moment; the first time at once. A change drops
 * the request that is under way. `wanted` gives null while there is nothing to ask for.
 */
export function fetchAtRest<T>(wanted: () => ((signal: AbortSignal) => Promise<T>) | null): Fetched<T> {
  const request = computed(wanted);
  const latest = signal<T | null>(null);
  const answered = signal<unknown>(null);
  let pause = 0;
  effect(() => {
    const ask = request.value;
    if (!ask) return;
    const alive = lifetime();
    const run = async () => {
      try {
        const answer = await withRetries(() => ask(alive), alive);
        if (!alive.aborted) latest.value = answer;
      } catch (error) {
        if (!alive.aborted && !isAbort(error)) showError(error);
      }
      if (!alive.aborted) answered.value = ask;
    };
    const timer = setTimeout(run, pause);
    pause = rest;
    onCleanup(() => clearTimeout(timer));
  });
  return { latest, current: computed(() => !request.value || answered.value === request.value) };
}
