// The choice of what a PACS gets.

import { checkbox, field, select } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { bound, computed, type Readable, signal, type Writable } from "../../lib/signal";
import type { Workbench } from "../../model/workbench";

const kinds: Record<string, { title: string; detail?: string }> = {
  seg: { title: "DICOM SEG", detail: "not every viewer shows it" },
  colour: { title: "Colour series", detail: "the mask on the anatomy" },
  fa: { title: "FA map" },
  md: { title: "MD map" },
  adc: { title: "ADC map" },
};

export const titleOf = (series: string) => kinds[series]?.title ?? series;

export const showsMask = (series: string) => series === "seg" || series === "colour";

export interface SeriesChoice {
  series: Readable<string[]>;
  /** The field that the user chose for the colour series, or "". */
  anatomy: Readable<string>;
  controls: Child;
}

/** Each destination starts with its usual series, as far as the analysis has them, and keeps what is ticked for it. */
export function chooseSeries(
  workbench: Workbench,
  destination: Readable<string>,
  grid: Writable<string>,
): SeriesChoice {
  const { view, info } = workbench;
  const ticked = signal(new Map(Object.entries(info.destinationSeries)));
  const series = computed(() => view.pacsSeries.filter((name) => ticked.value.get(destination.value)?.includes(name)));
  const box = (name: string) => {
    const on = bound(
      () => series.value.includes(name),
      (tick) => {
        const others = series.peek().filter((other) => other !== name);
        ticked.value = new Map(ticked.peek()).set(destination.peek(), tick ? [...others, name] : others);
      },
    );
    const detail = name === "adc" && view.directions ? "the same values as MD" : kinds[name]?.detail;
    return checkbox([titleOf(name), detail && h("span", { class: "muted" }, ` – ${detail}`)], on);
  };

  const chosen = signal("");
  const shown = bound(
    () => chosen.value || grid.value || view.fields[view.anatomy].name,
    (name) => {
      chosen.value = name;
    },
  );
  const fields = view.fields.map(({ name }) => ({ value: name, label: name }));
  const inColour = () => series.value.includes("colour");
  const controls = [
    h(
      "div",
      { class: "field tall", role: "group", "aria-label": "Series" },
      h("span", {}, "Series"),
      h("div", { class: "grow" }, view.pacsSeries.map(box)),
    ),
    when(inColour, () => field("Drawn on", select("Anatomy of the colour series", fields, shown))),
  ];
  return { series, anatomy: computed(() => (inColour() ? chosen.value : "")), controls };
}
