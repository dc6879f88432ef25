import { confirmAction } from "../lib/overlays";
import { guardLeaving } from "../lib/router";
import type { Autosave } from "../model/autosave";
import { may } from "../model/session";
import type { Solver } from "../model/solver";

/** Milliseconds that leaving waits for the mask to follow the last stroke, and then for a save. */
const patience = { solving: 5000, saving: 2000 };

const atMost = (milliseconds: number, work?: Promise<void>) =>
  Promise.race([work, new Promise((resume) => setTimeout(resume, milliseconds))]);

/** Leaving saves first. It asks if the server is away, refuses, or has someone else's version. */
export function guardUnsaved(find: () => { autosave?: Autosave; solver?: Solver }): void {
  const saveOrAsk = async (autosave: Autosave, solver?: Solver) => {
    await atMost(patience.solving, solver?.settled());
    await atMost(patience.saving, autosave.flush());
    const message = "Your last changes to the brushes are not saved, and may be lost.";
    return !autosave.atRisk || confirmAction("Leave without saving?", message, "Leave");
  };
  guardLeaving(() => {
    // Back, unlike a click, leaves the focus where it is, and a box gives up what was typed only when it loses that.
    if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
    const { autosave, solver } = find();
    if (!autosave) return true;
    return autosave.atRisk || (solver?.busy.peek() && may("editor")) ? saveOrAsk(autosave, solver) : true;
  });
}
