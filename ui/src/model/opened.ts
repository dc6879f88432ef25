import { messageOf } from "../lib/errors";
import { showError, toast } from "../lib/overlays";
import { onCleanup, scope, signal } from "../lib/signal";
import { requestJSON } from "./api/client";
import { heedOnly, onServerChange } from "./api/events";
import { fetchSample, type Sample } from "./api/packets";
import type { Analysis, Options, Study, View } from "./api/types";
import { Autosave, fetchBrushes } from "./autosave";
import { may } from "./session";

/** One result of an analysis, with all that its views need to begin. */
export interface Result {
  revision: number;
  study: Study;
  view: View;
  sample: Sample;
  /** The same for every result of the analysis, so that unsaved changes outlive a new one. */
  autosave: Autosave;
}

/** Follows one analysis on the server, and loads each new result of it. */
export class OpenedAnalysis {
  readonly analysis = signal<Analysis | null>(null);
  readonly result = signal<Result | null>(null);
  /** Why the analysis cannot be shown. */
  readonly error = signal<string | null>(null);
  private autosave: Autosave | null = null;
  private endAutosave = () => {};
  private readonly path: string;

  constructor(private readonly id: string) {
    this.path = `/analyses/${id}`;
    onCleanup(() => this.endAutosave());
    heedOnly(() => this.analysis.peek()?.studyId);
    onServerChange(
      (signal) => this.refresh(signal),
      (error) => {
        this.error.value = messageOf(error);
      },
    );
  }

  /** Asks for a result with other options. The present one stays in use until that is ready. */
  async recompute(options: Options): Promise<void> {
    if (!may("editor"))
      return toast("Only an editor can change the axes or parameters, since that holds for everyone.");
    // The server moves the saved brushes to the new axes, so it needs the newest.
    await this.autosave?.flush();
    if (this.autosave?.saved === false)
      return toast("The brushes must be saved before the axes can change.", "warning");
    await requestJSON(`${this.path}/options`, { method: "PUT", body: options }).catch(showError);
  }

  async act(action: "cancel" | "retry"): Promise<void> {
    await requestJSON(`${this.path}/${action}`, { method: "POST" }).catch(showError);
  }

  private async refresh(signal: AbortSignal): Promise<void> {
    let analysis = await requestJSON<Analysis>(this.path, { signal });
    while (analysis.revision > (this.result.peek()?.revision ?? 0)) {
      const { revision, studyId } = analysis;
      const [study, view, sample, autosave] = await Promise.all([
        requestJSON<Study>(`/studies/${studyId}`, { signal }),
        requestJSON<View>(`${this.path}/view`, { signal }),
        fetchSample(this.id, signal),
        this.loadBrushes(signal),
      ]);
      // Parts of two results must never be shown together.
      analysis = await requestJSON<Analysis>(this.path, { signal });
      if (analysis.revision === revision) this.result.value = { revision, study, view, sample, autosave };
    }
    this.analysis.value = analysis;
    this.error.value = null;
  }

  private async loadBrushes(signal: AbortSignal): Promise<Autosave> {
    if (this.autosave) {
      await this.autosave.refresh(signal);
      return this.autosave;
    }
    const stored = await fetchBrushes(this.id, signal);
    signal.throwIfAborted();
    // An attempt that failed in another request may have got this far meanwhile.
    if (this.autosave) return this.autosave;
    let made!: Autosave;
    this.endAutosave = scope(() => {
      made = new Autosave(this.id, stored);
    });
    this.autosave = made;
    return made;
  }
}
