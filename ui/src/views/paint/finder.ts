import { isAbort, messageOf } from "../../lib/errors";
import { newestOnly } from "../../lib/newest";
import { sameJSON, signal } from "../../lib/signal";
import { requestJSON, withRetries } from "../../model/api/client";
import type { BrushDocument } from "../../model/api/types";
import type { Gesture } from "../../model/history";
import type { Workbench } from "../../model/workbench";

/** Asks the server for brushes that fit the marks, and puts them into the document. */
export class BrushFinder {
  readonly busy = signal(false);
  readonly error = signal("");
  private wanted: { marks: BrushDocument["marks"]; gesture?: Gesture } | null = null;
  private readonly run = newestOnly(() => this.ask());

  constructor(private readonly workbench: Workbench) {}

  /** With the gesture of the last mark, that mark and its brushes are one step to undo. */
  find(gesture?: Gesture): void {
    this.wanted = { marks: this.workbench.document.peek().marks, gesture };
    this.run();
  }

  private async ask(): Promise<void> {
    const { workbench, wanted } = this;
    const { id, alive } = workbench;
    const body = workbench.document.peek();
    // The marks were undone or changed in the meantime.
    if (!wanted || !sameJSON(wanted.marks, body.marks)) return;
    this.busy.value = true;
    this.error.value = "";
    try {
      const suggest = () => requestJSON<BrushDocument>(`/analyses/${id}/suggest`, { body, signal: alive });
      const found = await withRetries(suggest, alive);
      // The answer is a whole document, and would take back whatever was changed while it was on its way.
      if (workbench.document.peek() === body) workbench.replace(found, wanted.gesture);
      else this.run();
    } catch (error) {
      if (!isAbort(error)) this.error.value = messageOf(error);
    }
    this.busy.value = false;
  }
}
