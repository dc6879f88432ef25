import "./workbench.css";
import { requestJSON } from "../api/client";
import { fetchSample } from "../api/frames";
import type { Analysis, Info, Study, View } from "../api/types";
import { mountCleanup } from "../cleanup";
import { exportControls } from "../exports";
import { type Child, h, keyed } from "../lib/dom";
import { showError } from "../lib/overlays";
import { signal } from "../lib/signal";
import { mountPaint } from "../paint";
import { presetControls } from "../presets";
import { mountSlices } from "../slices";
import { mountVolume } from "../volume";
import { Autosave, fetchBrushes } from "./autosave";
import { paneMaker, split, tabs } from "./layout";
import { Workbench } from "./state";

async function load(id: string) {
  const analysis = await requestJSON<Analysis>(`/analyses/${id}`);
  const [study, view, sample, stored] = await Promise.all([
    requestJSON<Study>(`/studies/${analysis.studyId}`),
    requestJSON<View>(`/analyses/${id}/view`),
    fetchSample(id),
    fetchBrushes(id),
  ]);
  return { analysis: signal(analysis), study, view, sample, stored };
}

export function workbenchPage(id: string, info: Info): Child {
  const loaded = signal<Awaited<ReturnType<typeof load>> | null>(null);
  load(id).then((parts) => {
    loaded.value = parts;
  }, showError);
  return keyed(
    () => loaded.value,
    (parts) => {
      if (!parts) return null;
      const autosave = new Autosave(id, parts.stored);
      return page(new Workbench({ ...parts, info, history: autosave.history }), autosave);
    },
  );
}

function page(workbench: Workbench, autosave: Autosave): HTMLElement {
  const pane = paneMaker();
  const volume = pane("volume", "Volume");
  const slices = pane("slices", "Slices");
  const plot = pane("plot", "Parallel coordinates");
  const scatter = pane("scatter", "Scatterplots");
  const sidebar = tabs(["Brushes", "Patterns", "Paint", "Clean-up"]);
  mountVolume(workbench, volume);
  mountSlices(workbench, slices);
  mountPaint(workbench, sidebar.panels[2]);
  mountCleanup(workbench, sidebar.panels[3]);
  const views = split(
    { name: "rows", direction: "column", share: 0.46 },
    split({ name: "volume", direction: "row", share: 0.33 }, volume.element, slices.element),
    split({ name: "plot", direction: "row", share: 0.67 }, plot.element, scatter.element),
  );
  return h(
    "div",
    {
      class: "workbench",
      "data-labels": () => (workbench.labels.current.value ? "current" : "pending"),
      "data-saved": () => autosave.saved,
    },
    h(
      "header",
      { class: "app-bar" },
      h("span", { class: "grow" }),
      presetControls(workbench),
      exportControls(workbench),
    ),
    h(
      "main",
      { class: "workbench-main" },
      split(
        { name: "sidebar", direction: "row", share: 0.82 },
        h("div", { class: "views" }, views),
        h("aside", { class: "sidebar" }, sidebar.element),
      ),
    ),
  );
}
