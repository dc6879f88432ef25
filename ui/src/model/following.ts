import { isAbort, messageOf } from "../lib/errors";
import { newestOnly } from "../lib/newest";
import { computed, lifetime, onCleanup, type Readable, signal, watch } from "../lib/signal";
import { requestJSON, withRetries } from "./api/client";
import type { Workbench } from "./workbench";

/** Milliseconds for which the labels must rest, so that measuring never competes with a drag. */
const rest = 150;

/** Keeps a route's answer for the document up to date with the labels. */
export class Following<Answer> {
  readonly latest = signal<Answer | null>(null);
  readonly error = signal<string | null>(null);
  /** Whether `latest`, or `error`, belongs to the document as it is now. */
  readonly current: Readable<boolean>;

  /** `route` lies below the analysis. While it is null, nothing is asked. */
  constructor({ id, document, labels }: Workbench, route: () => string | null) {
    const alive = lifetime();
    const wanted = computed(() => ({ path: route(), body: document.value }));
    const answered = signal<object | null>(null);
    this.current = computed(() => answered.value === wanted.value);
    const measure = newestOnly(async () => {
      const question = wanted.peek();
      const { path, body } = question;
      if (!path || this.current.peek() || !labels.current.peek()) return;
      try {
        const ask = () => requestJSON<Answer>(`/analyses/${id}/${path}`, { body, signal: alive });
        this.latest.value = await withRetries(ask, alive);
        this.error.value = null;
      } catch (error) {
        if (isAbort(error)) return;
        this.latest.value = null;
        this.error.value = messageOf(error);
      }
      answered.value = question;
    });
    let timer: ReturnType<typeof setTimeout> | undefined;
    onCleanup(() => clearTimeout(timer));
    watch(
      () => labels.current.value && wanted.value,
      (settled) => {
        clearTimeout(timer);
        if (settled) timer = setTimeout(measure, rest);
      },
    );
  }
}
