import type { Panel } from "../workbench/layout";
import type { Workbench } from "../workbench/state";

export function mountCleanup(_workbench: Workbench, _panel: Panel): void {}
