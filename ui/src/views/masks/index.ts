// The sidebar's part for masks made elsewhere: the offer of the study's own, and the scores against a reference.

import "./masks.css";
import { button, iconButton, notice } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { icons } from "../../lib/icons";
import { signal } from "../../lib/signal";
import type { Series } from "../../model/api/types";
import { onGrid } from "../../model/voxels";
import type { Workbench } from "../../model/workbench";
import { showMaskDialog, studyMasks } from "./load";
import { referencePanel } from "./scores";

export function maskPanel(workbench: Workbench): Child {
  return when(
    () => workbench.document.value.reference,
    () => referencePanel(workbench),
  );
}

export function maskNotices(workbench: Workbench): Child {
  const offGrid = () => workbench.document.value.reference && !onGrid(workbench.document.value, workbench.view.grid);
  const reload = () => notice("warning", "The analysis has a new grid. Load the reference again to see its outline.");
  return [offer(workbench), when(offGrid, reload)];
}

function offer(workbench: Workbench): Child {
  const masks = signal<Series[]>([]);
  // A study of nothing but the scan has none, and the request would only wait behind the first pictures.
  if (workbench.study.series.length > workbench.analysis.peek().series.length) {
    studyMasks(workbench).then((found) => {
      masks.value = found;
    });
  }
  const decline = () => {
    masks.value = [];
  };
  const text = () => (masks.value.length === 1 ? "A mask came with this study." : "Masks came with this study.");
  const taken = () => workbench.document.value.reference || workbench.features.some(({ painted }) => painted?.imported);
  return when(
    () => masks.value.length > 0 && !taken(),
    () =>
      h(
        "div",
        { class: "mask-offer row" },
        h("span", { class: "hint grow" }, text),
        button("Load…", () => showMaskDialog(workbench), { kind: "quiet", title: "Load a mask of this study" }),
        iconButton(icons.close, "Dismiss", decline),
      ),
  );
}
