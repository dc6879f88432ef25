import { button, notice } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import type { Workbench } from "../../model/workbench";

/** Shows `build()`, or else that the selected feature is locked. */
export function unlessLocked(workbench: Workbench, build: () => Child): Child {
  const unlock = () => workbench.unlock(workbench.selected.value);
  const locked = () =>
    notice(
      "info",
      h(
        "div",
        { class: "row" },
        h("span", { class: "grow" }, () => `“${workbench.feature?.name}” is locked, so nothing changes it.`),
        button("Unlock", unlock),
      ),
    );
  return when(() => workbench.feature?.locked, locked, build);
}
