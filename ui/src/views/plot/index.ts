// The parallel-coordinates view.

import "./plot.css";
import { spinner } from "../../lib/controls";
import { append, h, sizeOf, when } from "../../lib/dom";
import type { Pane } from "../../lib/layout";
import type { Options } from "../../model/api/types";
import type { Brushing } from "../brushing/state";
import { editParameters } from "../parameters";
import { axisTitles } from "./axes";
import { featureCurveCanvas, greyCurveCanvas } from "./curves";
import { densityCanvas } from "./density";
import { explanationCard } from "./explain";
import { Plot } from "./state";
import { plotSurface } from "./surface";
import { colourKey, plotToolbar } from "./toolbar";

export function mountPlot(brushing: Brushing, pane: Pane, recompute: (options: Options) => Promise<void>): void {
  const plot = new Plot(brushing, sizeOf(pane.body));
  const { options } = plot.view;
  const unbrushed = () => plot.workbench.features.every((feature) => feature.brushes.length === 0);
  append(
    pane.tools,
    when(unbrushed, () => h("span", { class: "plot-prompt ellipsis" }, "Draw around a bright pattern")),
    when(() => !plot.loaded.value, spinner),
    plotToolbar(plot, () => editParameters(plot.view, recompute)),
  );
  append(
    pane.body,
    h(
      "div",
      { class: "layer", style: { opacity: () => plot.weights[0].value } },
      greyCurveCanvas(plot),
      featureCurveCanvas(plot),
    ),
    densityCanvas(plot),
    plotSurface(plot),
    axisTitles(plot, (fields) => recompute({ ...options, fields })),
    explanationCard(plot),
  );
  pane.element.append(colourKey(plot));
}
