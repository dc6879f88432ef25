import { button } from "../../lib/controls";
import type { Child } from "../../lib/dom";
import { barrable, footNotice } from "../../lib/layout";
import type { Workbench } from "../../model/workbench";

/** Shows `build()`, which cannot be used while the selected feature is locked. */
export function unlessLocked(workbench: Workbench, build: () => Child): Child {
  const unlock = () => workbench.unlock(workbench.selected.value);
  const why = () =>
    footNotice(
      "info",
      () => `“${workbench.feature?.name}” is locked, so nothing changes it.`,
      button("Unlock", unlock),
    );
  return barrable(() => Boolean(workbench.feature?.locked), why, build());
}
