import type { Panel } from "../workbench/layout";
import type { Workbench } from "../workbench/state";

export function mountPaint(_workbench: Workbench, _panel: Panel): void {}
