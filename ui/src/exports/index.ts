import type { Child } from "../lib/dom";
import type { Workbench } from "../workbench/state";

/** Buttons for the workbench's header. */
export function exportControls(_workbench: Workbench): Child {
  return null;
}
