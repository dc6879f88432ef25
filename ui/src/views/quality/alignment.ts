// How each field lies against the first series, and the switch for their alignment.

import { button, section } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import type { Options, Schemas } from "../../model/api/types";
import { firstField } from "../../model/first-series";
import { only } from "../../model/session";
import type { Workbench } from "../../model/workbench";

type Placement = Schemas["Placement"];

function position({ status, moved, turned }: Placement): Child {
  if (status === "aligned") return `Moved ${moved.toFixed(1)} mm, ${turned.toFixed(1)}°`;
  if (status === "scanner") return "As scanned";
  return h("span", { class: "badge warning" }, status === "mirrored" ? "Seems mirrored" : "Alignment failed");
}

export function alignmentQuality(workbench: Workbench, change: (options: Options) => void): Child {
  const { view, edges } = workbench;
  const others = view.quality.fields?.filter(({ status }) => status !== "first") ?? [];
  if (others.length === 0) return null;
  const indexOf = (name: string) => view.fields.findIndex((field) => field.name === name);
  const first = firstField(view) < 0 ? view.anatomy : firstField(view);
  const row = (placement: Placement) => {
    const index = indexOf(placement.field);
    const shown = () => edges.value?.of === index;
    const toggle = () => {
      edges.value = shown() ? null : { of: index, over: first };
    };
    const title = `Draw the edges of ${placement.field} over ${view.fields[first].name} in the slices`;
    return h(
      "tr",
      {},
      h("th", { class: "ellipsis", scope: "row", title: placement.field }, placement.field),
      h("td", { class: "numeric" }, position(placement)),
      h("td", { class: "numeric" }, `covers ${Math.floor(100 * placement.coverage + 0.2)}% of tissue`),
      h("td", {}, button("Edges", toggle, { pressed: shown, title })),
    );
  };
  const aligned = view.options.align === "rigid";
  const toggle = button(aligned ? "Undo the alignment" : "Align", () => change({ align: aligned ? "none" : "rigid" }), {
    title: "Computes the analysis again. Marks and edits stay.",
  });
  const advice = aligned
    ? "Edges should follow the ventricles and sulci."
    : "If the edges are off, the head has moved.";
  return section(
    `Alignment to ${view.fields[first].name}`,
    h("table", { class: "placements" }, h("tbody", {}, others.map(row))),
    h(
      "div",
      { class: "row" },
      h("p", { class: "hint grow" }, advice),
      only("editor", () => toggle),
    ),
  );
}
