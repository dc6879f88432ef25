// What is amiss with the features, shown at the foot of the sidebar.

import { button, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { capitalised } from "../../lib/format";
import { sameJSON } from "../../lib/signal";
import type { Options } from "../../model/api/types";
import { may } from "../../model/session";
import type { Workbench } from "../../model/workbench";

export function featureNotices(workbench: Workbench, recompute: (options: Options) => Promise<void>): Child {
  return [unsolvedMarks(workbench), () => problems(workbench, recompute)];
}

/** Strokes that are not in the mask must not go unnoticed, whichever tab is open. */
function unsolvedMarks({ solver }: Workbench): Child {
  const show = () =>
    notice(
      solver.error.value ? "error" : "warning",
      h("p", {}, "Your marks are kept, but the mask does not follow all of them yet. ", solver.error.value),
      button(solver.error.value ? "Try again" : "Update the mask", () => solver.start()),
    );
  return () => solver.stalled.value && show();
}

function problems(workbench: Workbench, recompute: (options: Options) => Promise<void>): Child {
  const { view, labels } = workbench;
  if (labels.error.value) {
    const { fields } = workbench.document.value;
    const known = fields.every((name) => view.fields.some((field) => field.name === name));
    const otherAxes =
      known &&
      !sameJSON(
        fields,
        view.axes.map((axis) => axis.name),
      );
    const useAxes =
      otherAxes &&
      may("editor") &&
      button(`Use the axes ${fields.join(", ")}`, () => recompute({ ...view.options, fields }));
    return notice("error", h("p", {}, labels.error.value), useAxes);
  }
  if (!labels.latest.value) return null;
  const { segmentation, document } = labels.latest.value;
  // A feature without brushes has only just been made, and a retired brush has a warning of its own.
  const empty = document.features
    .filter(({ brushes }, index) => brushes.some((brush) => !brush.retired) && segmentation.counts[index] === 0)
    .map(({ name }) => `“${name}” holds no voxels.`);
  return [...empty, ...segmentation.warnings].map((text) => notice("warning", capitalised(text)));
}
