import { isAbort, messageOf } from "../lib/errors";
import { newestOnly } from "../lib/newest";
import { computed, lifetime, type Readable, signal, watch } from "../lib/signal";
import { requestJSON, withRetries } from "./api/client";
import type { BrushDocument } from "./api/types";
import { completeDocument } from "./document";
import type { History } from "./history";
import { isUnsolved, substanceOf, withAnswer } from "./painted";

/** All of a document that the server's answer depends on, or "" if there is nothing to ask. */
function question(document: BrushDocument): string {
  if (!isUnsolved(document)) return "";
  return JSON.stringify([document.fields, document.scan, document.features.map(substanceOf), document.marks]);
}

/**
 * Makes the mask follow the marks. An answer is no step of the history: it is written into the step that asked for it
 * and into those made since, so a stroke and its result are undone and redone together.
 */
export class Solver {
  /** Whether an answer for the present document is to come. */
  readonly busy: Readable<boolean>;
  /** Whether the mask lags behind the marks, and will until `start` is called. */
  readonly stalled: Readable<boolean>;
  /** Why the server refused the present marks. */
  readonly error: Readable<string | null>;

  private readonly alive = lifetime();
  /** Merely opening a document never changes its mask. */
  private readonly started = signal(false);
  private readonly refused = signal<{ question: string; reason: string | null } | null>(null);
  private running: Promise<void> = Promise.resolve();

  constructor(
    private readonly id: string,
    private readonly history: History<BrushDocument>,
  ) {
    const open = computed(() => question(history.present.value));
    const refusal = computed(() => (this.refused.value?.question === open.value ? this.refused.value : null));
    this.busy = computed(() => this.started.value && open.value !== "" && !refusal.value);
    this.error = computed(() => refusal.value?.reason ?? null);
    this.stalled = computed(() => open.value !== "" && (!this.started.value || this.error.value !== null));
    const run = newestOnly(() => {
      this.running = this.solve();
      return this.running;
    });
    watch(
      () => this.busy.value && open.value,
      (wanted) => wanted && run(),
    );
  }

  /** From here on the mask follows the marks. What the server refused is asked again. */
  start(): void {
    this.started.value = true;
    this.refused.value = null;
  }

  /** Resolves when no answer is to come any more. */
  async settled(): Promise<void> {
    while (this.busy.peek() && !this.alive.aborted) {
      // The next request starts in a later turn.
      await Promise.all([this.running, new Promise((turn) => setTimeout(turn))]);
    }
  }

  /** Locks a feature at the voxels that it has once all strokes are in the mask. */
  async lock(index: number): Promise<void> {
    const { history } = this;
    const { name } = history.present.peek().features[index];
    await this.settled();
    const asked = history.present.peek();
    const answer = asked.features[index]?.name === name && (await this.ask(`lock?label=${index + 1}`, asked));
    const locked = answer && withAnswer(history.present.peek(), asked, answer);
    if (!locked) throw new Error(`“${name}” was not locked, because the features changed meanwhile. Lock it again.`);
    history.push(locked);
  }

  private async solve(): Promise<void> {
    if (!this.busy.peek() || this.alive.aborted) return;
    const asked = this.history.present.peek();
    try {
      const answer = await this.ask("suggest", asked);
      this.history.rewrite((step) => (isUnsolved(step) && withAnswer(step, asked, answer)) || step);
    } catch (error) {
      if (isAbort(error)) return;
      // Marks that touch no feature yet are no fault. They are used with the first that does.
      const reason = /no feature is marked/.test(messageOf(error)) ? null : messageOf(error);
      this.refused.value = { question: question(asked), reason };
    }
  }

  private async ask(route: string, body: BrushDocument): Promise<BrushDocument> {
    const send = () => requestJSON<BrushDocument>(`/analyses/${this.id}/${route}`, { body, signal: this.alive });
    return completeDocument(await withRetries(send, this.alive));
  }
}
