import { showError, toast } from "../../lib/overlays";
import { replaceAddress, studiesLink } from "../../lib/router";
import { lifetime, signal } from "../../lib/signal";
import { request } from "../../model/api/client";
import type { Autosave } from "../../model/autosave";
import { reviewLink } from "../../model/review";
import type { Workbench } from "../../model/workbench";

/** The mask on the page. */
export interface Shown {
  workbench: Workbench;
  autosave: Autosave;
  revision: number;
}

/** Moves through a review. No step leaves a change unsaved, or judges a mask that is not on the page. */
export class Steps {
  readonly busy = signal(false);
  private readonly alive = lifetime();

  constructor(
    readonly queue: string[],
    readonly place: number,
    private readonly shown?: Shown,
  ) {}

  move(by: 1 | -1): void {
    if (!this.queue[this.place + by]) return;
    void this.alone(async () => {
      await this.shown?.workbench.solver.settled();
      if (this.shown?.autosave.worthKeeping) await this.save();
      this.open(this.place + by);
    });
  }

  decide(verdict: "accept" | "reject"): void {
    if (!this.shown) return;
    const { workbench, autosave, revision } = this.shown;
    void this.alone(async () => {
      const seen = workbench.document.peek();
      if (!workbench.labels.current.peek() || workbench.solver.busy.peek()) {
        return toast("The mask is still being computed. Decide when you have seen it.", "warning");
      }
      if (verdict === "accept" && workbench.labels.error.peek()) throw new Error("There is no mask to accept.");
      await this.save();
      if (workbench.document.peek() !== seen) return toast("The mask has just changed. Look at it again.", "warning");
      const headers = { "If-Match": autosave.etag };
      await request(`/analyses/${workbench.id}/${verdict}`, { body: { revision }, headers });
      // A stroke that was drawn while the answer was on its way withdraws the decision.
      if (workbench.document.peek() === seen) this.open(this.place + 1);
    });
  }

  private async save(): Promise<void> {
    await this.shown?.autosave.flush();
    if (this.shown?.autosave.saved === false)
      throw new Error("Your changes are not saved yet, so the review stays here.");
  }

  /** A review takes one entry of the history, so Back leads to the study list. */
  private open(place: number): void {
    if (this.alive.aborted) return;
    if (place < this.queue.length) replaceAddress(reviewLink(this.queue[place]));
    else {
      location.hash = studiesLink;
      toast("That was the last study of the review.");
    }
  }

  private async alone(step: () => Promise<void>): Promise<void> {
    if (this.busy.peek()) return;
    this.busy.value = true;
    await step().catch(showError);
    this.busy.value = false;
  }
}
