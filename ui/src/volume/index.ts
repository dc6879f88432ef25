import type { Pane } from "../workbench/layout";
import type { Workbench } from "../workbench/state";

export function mountVolume(_workbench: Workbench, _pane: Pane): void {}
