// The parallel-coordinates view.

import "./plot.css";
import { spinner } from "../../lib/controls";
import { append, h, keyed, sizeOf, when } from "../../lib/dom";
import type { Pane } from "../../lib/layout";
import type { Options } from "../../model/api/types";
import type { Brushing } from "../brushing/state";
import { editParameters } from "../parameters";
import { axisTitles, openedTitle } from "./axes";
import { curveCanvas } from "./curves";
import { Densities } from "./densities";
import { explanationCard } from "./explain";
import { plotFigure } from "./figure";
import { Plot } from "./state";
import { plotSurface } from "./surface";
import { densityCanvas } from "./tint";
import { colourKey, plotToolbar } from "./toolbar";

export function mountPlot(brushing: Brushing, pane: Pane, recompute: (options: Options) => Promise<void>): void {
  const plot = new Plot(brushing, sizeOf(pane.body));
  const densities = new Densities(plot);
  const { options } = plot.view;
  const unbrushed = () => !plot.opened.value && plot.workbench.features.every(({ brushes }) => brushes.length === 0);
  append(
    pane.tools,
    when(unbrushed, () => h("span", { class: "plot-prompt ellipsis" }, "Draw around a bright pattern")),
    when(() => !densities.loaded.value, spinner),
    plotToolbar(plot, () => editParameters(plot.view, recompute)),
  );
  const titles = keyed(
    () => plot.opened.value?.layer.plane,
    (plane) => {
      if (!plane) return axisTitles(plot, (fields) => recompute({ ...options, fields }));
      const [name, note] = openedTitle(plot, plane);
      return h("p", { class: "subspace-title ellipsis" }, h("strong", {}, name), h("small", {}, note));
    },
  );
  append(
    pane.body,
    curveCanvas(plot),
    densityCanvas(plot, densities),
    plotSurface(plot, densities),
    titles,
    explanationCard(plot),
  );
  pane.element.append(colourKey(plot));
  plot.workbench.figures.register(plotFigure(plot));
}
