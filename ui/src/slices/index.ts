import type { Pane } from "../workbench/layout";
import type { Workbench } from "../workbench/state";

export function mountSlices(_workbench: Workbench, _pane: Pane): void {}
