import { confirmAction } from "../lib/overlays";
import { guardLeaving } from "../lib/router";
import type { Autosave } from "../model/autosave";

/** Milliseconds that leaving waits for a save, before it asks. */
const patience = 2000;

/** Leaving saves first. It asks if the server is away, refuses, or has someone else's version. */
export function guardUnsaved(find: () => Autosave | undefined): void {
  const saveOrAsk = async (autosave: Autosave) => {
    await Promise.race([autosave.flush(), new Promise((resume) => setTimeout(resume, patience))]);
    const message = "Your last changes to the brushes are not saved, and may be lost.";
    return !autosave.atRisk || confirmAction("Leave without saving?", message, "Leave");
  };
  guardLeaving(() => {
    // Back, unlike a click, leaves the focus where it is, and a box gives up what was typed only when it loses that.
    if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
    const autosave = find();
    return !autosave?.atRisk || saveOrAsk(autosave);
  });
}
