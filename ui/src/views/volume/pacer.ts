import { clamp } from "../../lib/format";
import type { Gpu } from "./gpu";
import type { Work } from "./prefilter";

/** How long the graphics card may be kept busy at a stretch, in milliseconds. The rest of the page needs it too. */
const timeSlice = 50;

/** Runs one kind of work in time slices that take about equally long on any graphics card, or none. */
export class Pacer {
  /** How much of the work fits in one time slice. */
  budget: number;

  /** `least` is what a software rasteriser does in a time slice. Below it, a busy machine would only spend its time waiting. */
  constructor(
    private readonly gpu: Gpu,
    private readonly least: number,
  ) {
    this.budget = least;
  }

  /** Returns whether the work was finished. If `stop` ended it first, it can be run again to go on. */
  async run(work: Work, stop: () => boolean): Promise<boolean> {
    for (let done = false; !done; ) {
      if (stop()) return false;
      const start = performance.now();
      let spent = 0;
      while (!done && spent < this.budget) {
        const step = work.next();
        if (step.done) done = true;
        else spent += step.value;
      }
      if (spent === 0) break;
      await this.gpu.finish();
      const possible = (spent * timeSlice) / (performance.now() - start + 1);
      // A short last time slice is mostly waiting, and says little about speed.
      if (possible > this.budget || spent > this.budget / 2) {
        this.budget = clamp(possible, Math.max(this.budget / 2, this.least), 3 * this.budget);
      }
    }
    return true;
  }
}
