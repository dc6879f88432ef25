import type { Cleanup } from "../../model/api/types";
import type { Gesture } from "../../model/history";
import type { Workbench } from "../../model/workbench";

/** The selected feature's clean-up. */
export function cleanupOf(workbench: Workbench): Cleanup {
  return workbench.feature?.cleanup ?? {};
}

/** Changes the selected feature's clean-up. Steps that are off leave the document. */
export function changeCleanup(workbench: Workbench, change: Cleanup, gesture?: Gesture): void {
  workbench.editFeature((feature, draft) => {
    const steps = Object.entries({ ...feature.cleanup, ...change });
    const kept = steps.filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value));
    if (kept.length > 0) feature.cleanup = Object.fromEntries(kept);
    else delete feature.cleanup;
    if (change.region || change.seeds || change.edits) draft.scan = workbench.view.scan;
  }, gesture);
}
