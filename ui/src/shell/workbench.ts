// The page of one analysis.

import "./workbench.css";
import { button, emptyState, progressBar, spinner } from "../lib/controls";
import { type Child, h, keyed, when } from "../lib/dom";
import { icons } from "../lib/icons";
import { paneMaker, split, tabs } from "../lib/layout";
import { computed } from "../lib/signal";
import type { Info, Options } from "../model/api/types";
import { OpenedAnalysis, type Result } from "../model/opened";
import { only } from "../model/session";
import { Workbench } from "../model/workbench";
import { Brushing } from "../views/brushing/state";
import { mountCleanup } from "../views/cleanup";
import { mountBrushes } from "../views/features/brushes";
import { featureList } from "../views/features/list";
import { featureNotices } from "../views/features/notices";
import { mountPatterns } from "../views/features/patterns";
import { maskNotices, maskPanel } from "../views/masks";
import { mountPaint } from "../views/paint";
import { mountPlot } from "../views/plot";
import { reviewBar } from "../views/review";
import { mountScatter } from "../views/scatter";
import { mountSlices } from "../views/slices";
import { statisticsPanel } from "../views/statistics";
import { mountVolume } from "../views/volume";
import { banners, isComputing, stageOf } from "./banners";
import { backLink, header } from "./header";
import { guardUnsaved } from "./leaving";

export function workbenchPage(id: string, info: Info): Child {
  const opened = new OpenedAnalysis(id);
  let workbench: Workbench | undefined;
  guardUnsaved(() => ({ autosave: opened.result.peek()?.autosave, solver: workbench?.solver }));
  return keyed(
    () => !opened.error.value && opened.result.value,
    (result) => {
      const first = opened.analysis.peek();
      if (!result || !first) return waitingPage(id, opened);
      const analysis = computed(() => opened.analysis.value ?? first);
      workbench = new Workbench({ ...result, info, analysis, history: result.autosave.history });
      return resultPage(opened, result, workbench);
    },
  );
}

function resultPage(opened: OpenedAnalysis, result: Result, workbench: Workbench): HTMLElement {
  const { autosave } = result;
  const brushing = new Brushing(workbench);
  const recompute = (options: Options) => opened.recompute(options);

  const pane = paneMaker();
  const volume = pane("volume", "Volume");
  const slices = pane("slices", "Slices");
  const plot = pane("plot", "Parallel coordinates");
  const scatter = pane("scatter", "Scatterplots");
  mountPlot(brushing, plot, recompute);
  mountScatter(brushing, scatter);
  mountSlices(workbench, slices);
  mountVolume(workbench, volume);
  const views = split(
    { name: "rows", direction: "column", share: 0.44 },
    split({ name: "volume", direction: "row", share: 0.32 }, volume.element, slices.element),
    split({ name: "plot", direction: "row", share: 0.68 }, plot.element, scatter.element),
  );

  const tools = tabs(["Brushes", "Patterns", "Paint", "Clean-up"]);
  const [brushes, patterns, paint, cleanup] = tools.panels;
  mountBrushes(brushing, brushes);
  mountPatterns(brushing, patterns);
  mountPaint(workbench, paint);
  mountCleanup(workbench, cleanup);
  const sidebar = h(
    "aside",
    { class: "sidebar" },
    featureList(workbench),
    maskPanel(workbench),
    tools.element,
    h("div", { class: "sidebar-notices" }, featureNotices(workbench, recompute), maskNotices(workbench)),
  );

  return h(
    "div",
    {
      class: "workbench",
      "data-revision": result.revision,
      "data-labels": () => (workbench.labels.current.value && !workbench.solver.busy.value ? "current" : "pending"),
      "data-saved": () => autosave.saved,
    },
    header(workbench, autosave, recompute),
    h(
      "main",
      { class: "workbench-main" },
      split(
        { name: "sidebar", direction: "row", share: 0.82 },
        h("div", { class: "views" }, views, statisticsPanel(workbench)),
        sidebar,
      ),
      banners(opened, () => workbench.analysis.value, autosave),
    ),
    reviewBar(workbench.id, { workbench, autosave, revision: result.revision }),
  );
}

/** What is shown until there is a result. */
function waitingPage(id: string, opened: OpenedAnalysis): HTMLElement {
  const analysis = () => opened.analysis.value;
  const computing = () =>
    emptyState(
      icons.sparkle,
      "Analysing the scan",
      h("p", {}, () => opened.analysis.value && stageOf(opened.analysis.value)),
      progressBar("Analysing", () => analysis()?.progress ?? 0),
      only("editor", () => button("Cancel", () => opened.act("cancel"))),
    );
  const settled = () => {
    if (opened.error.value) return emptyState(icons.warning, "This analysis cannot be opened", opened.error.value);
    if (analysis()?.status !== "failed") return h("div", { class: "empty" }, spinner(), "Opening…");
    const again = only("editor", () => button("Try again", () => opened.act("retry")));
    return emptyState(icons.warning, "The analysis did not finish", h("p", {}, analysis()?.error), again);
  };
  const busy = () => !opened.error.value && opened.analysis.value && isComputing(opened.analysis.value);
  return h(
    "div",
    { class: "waiting" },
    h("header", { class: "app-bar" }, backLink()),
    when(busy, computing, () => settled),
    reviewBar(id),
  );
}
