import { listen } from "../lib/dom";
import { messageOf } from "../lib/errors";
import { toast } from "../lib/overlays";
import { onCleanup, sameJSON, signal, watch } from "../lib/signal";
import { ApiError, catchNetworkError, request, withRetries } from "./api/client";
import { onServerChange } from "./api/events";
import type { BrushDocument } from "./api/types";
import { completeDocument } from "./document";
import { History } from "./history";
import { may } from "./session";

/** How long the brushes must rest before they are saved, in milliseconds. */
const debounce = 400;

export interface Stored {
  document: BrushDocument;
  etag: string;
}

export async function fetchBrushes(id: string, signal?: AbortSignal): Promise<Stored> {
  const response = await request(`/analyses/${id}/brushes`, { signal });
  return {
    document: completeDocument(await catchNetworkError(response.json())),
    etag: response.headers.get("ETag") ?? "",
  };
}

/** Equality of plain data whatever the order of keys, which the server writes in its own. */
function alike(a: unknown, b: unknown): boolean {
  const sorted = (_: string, value: unknown) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => one.localeCompare(other)))
      : value;
  return JSON.stringify(a, sorted) === JSON.stringify(b, sorted);
}

/** Keeps a document and the server's copy of it alike, and never writes over a version that it has not seen. */
export class Autosave {
  readonly history: History<BrushDocument>;
  /** Someone else's version, saved while this one had changes of its own. Nothing is saved until the user chooses. */
  readonly conflict = signal<Stored | null>(null);
  /** Why the server refused the last save. */
  readonly error = signal<string | null>(null);
  /** The changes began as a viewer's, who was told that nothing is stored. So they are not, unless `keepTrial` asks. */
  readonly trial = signal(false);
  private readonly stored;
  /** Saves that got no answer, and so may or may not have arrived. */
  private readonly unanswered = new Set<BrushDocument>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly id: string,
    stored: Stored,
  ) {
    this.history = new History(stored.document);
    this.stored = signal(stored);
    watch(
      () => this.saved,
      (saved) => {
        this.trial.value = !saved && !may("editor");
      },
    );
    watch(
      () => this.history.present.value,
      () => {
        const timer = setTimeout(() => this.flush(), debounce);
        onCleanup(() => clearTimeout(timer));
      },
    );
    onServerChange(
      (signal) => this.refresh(signal),
      () => {}, // The page itself says so when the analysis is gone.
    );
    // The server does not announce every save. Coming back to the window is when an old copy would mislead.
    listen(window, "focus", () => this.refresh().catch(() => {}));
    listen(window, "beforeunload", (event) => {
      if (!this.atRisk) return;
      void this.flush();
      event.preventDefault();
    });
    onCleanup(() => void this.flushOnLeaving());
  }

  get saved(): boolean {
    return sameJSON(this.history.present.value, this.stored.value.document);
  }

  /** Whether changes are meant to be kept, or by now could be. A viewer's trial is not. */
  get worthKeeping(): boolean {
    return !this.trial.value || may("editor");
  }

  /** Whether leaving now would lose such changes. */
  get atRisk(): boolean {
    return !this.saved && this.worthKeeping;
  }

  /** Names the version that the server has. */
  get etag(): string {
    return this.stored.peek().etag;
  }

  /** Saves now, waiting for the server if it is away. Afterwards `saved` tells whether it worked. */
  flush(): Promise<void> {
    return this.inTurn(async () => {
      try {
        await withRetries(() => this.save());
        this.error.value = null;
      } catch (error) {
        this.error.value = messageOf(error);
      }
    });
  }

  /** Takes up what the server has, if that has changed. */
  refresh(signal?: AbortSignal): Promise<void> {
    return this.inTurn(async () => this.reconcile(await fetchBrushes(this.id, signal)));
  }

  /** Ends a conflict. The version that was not chosen is one undo away. */
  resolve(keep: "mine" | "theirs"): void {
    const theirs = this.conflict.peek();
    if (!theirs) return;
    const mine = this.history.present.peek();
    this.conflict.value = null;
    this.stored.value = theirs;
    this.history.push(theirs.document);
    if (keep === "mine") this.history.push(mine);
    void this.flush();
  }

  /** Goes back to the saved brushes. What was tried is one undo away. */
  dropTrial(): void {
    if (this.conflict.peek()) this.resolve("theirs");
    else this.history.push(this.stored.peek().document);
  }

  /** Saves what was tried, for someone who has since become an editor. */
  keepTrial(): void {
    this.trial.value = false;
    void this.flush();
  }

  private async save(): Promise<void> {
    if (this.trial.peek()) return;
    // After an undo the document looks saved, while the server may hold the change that it took back.
    while ((!this.saved || this.unanswered.size > 0) && !this.conflict.peek()) {
      const document = this.history.present.peek();
      const headers = { "If-Match": this.stored.peek().etag };
      try {
        const response = await request(`/analyses/${this.id}/brushes`, { method: "PUT", body: document, headers });
        this.stored.value = { document, etag: response.headers.get("ETag") ?? "" };
        this.unanswered.clear();
        return;
      } catch (error) {
        if (error instanceof ApiError && error.temporary) this.unanswered.add(document);
        if (!(error instanceof ApiError && error.status === 412)) throw error;
        const theirs = await fetchBrushes(this.id);
        if (theirs.etag === headers["If-Match"]) throw error;
        this.reconcile(theirs);
      }
    }
  }

  private reconcile(theirs: Stored): void {
    const base = this.stored.peek();
    const mine = this.history.present.peek();
    if (theirs.etag === base.etag) return;
    const known = [mine, base.document, ...this.unanswered].find((document) => alike(document, theirs.document));
    // They were made for the version before, so none can arrive any more.
    this.unanswered.clear();
    if (known) {
      // A save whose answer was lost, or a new version with the old content.
      this.stored.value = { document: known, etag: theirs.etag };
      this.conflict.value = null;
      if (!this.saved) void this.flush();
    } else if (!this.saved) {
      this.conflict.value = theirs;
    } else {
      this.stored.value = theirs;
      this.conflict.value = null;
      // Undoing past this would quietly drop another person's work, or bring back brushes made for other axes.
      this.history.reset(theirs.document);
      const byPerson = alike(theirs.document.fields, mine.fields) && !alike(theirs.document.features, mine.features);
      if (byPerson) toast("The brushes were changed in another window.");
    }
  }

  private async flushOnLeaving(): Promise<void> {
    await this.flush();
    if (this.atRisk) toast("Your last changes to the brushes were not saved.", "error");
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.queue.then(step);
    this.queue = done.catch(() => {});
    return done;
  }
}
