// The settings of the selected brush.

import { field, select, slider } from "../../lib/controls";
import { type Child, h, keyed } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { centreOf } from "../../lib/polygon";
import { bound, type Readable } from "../../lib/signal";
import type { Brush, FlatBrush, RangeBrush } from "../../model/api/types";
import { isFlat } from "../../model/document";
import { titleOf } from "../../model/flats";
import { groupsOf, joinGroup } from "../../model/groups";
import { tidy } from "../../model/scale";
import type { Brushing } from "../brushing/state";
import { strengthSlider } from "../brushing/strength";
import type { PolygonBrush } from "../brushing/surface";
import { describe, notationOfRange, unbounded } from "../brushing/words";

/** The caller builds this anew when the brush becomes one of another kind. */
export function brushSettings(brushing: Brushing, brush: Readable<Brush>, index: number): HTMLElement {
  const first = brush.peek();
  return h(
    "div",
    { class: "section brush-settings" },
    first.on === "range" && brushing.histograms.behind(() => brush.value as RangeBrush),
    first.on === "range" && rangeEnds(brushing, brush as Readable<RangeBrush>),
    isFlat(first) && subspace(brushing, brush as Readable<FlatBrush>),
    first.on !== "range" && falloff(brushing, brush as Readable<PolygonBrush>),
    partner(brushing, index),
  );
}

function rangeEnds(brushing: Brushing, brush: Readable<RangeBrush>): Child {
  const notation = () => notationOfRange(brushing.workbench.view, brush.value);
  const end = (side: 0 | 1) => {
    const shown = () => {
      const value = brush.value.range[side];
      return Math.abs(value) >= unbounded ? "" : String(tidy(value / notation().factor));
    };
    const input = h("input", {
      type: "number",
      step: "any",
      placeholder: "any",
      "aria-label": side ? "Highest value" : "Lowest value",
      value: shown,
      onchange: () => {
        const typed = input.value === "" ? (side ? unbounded : -unbounded) : input.valueAsNumber * notation().factor;
        const other = brush.value.range[1 - side];
        if (!input.validity.badInput && Math.abs(typed) <= unbounded) {
          // An end that passes the other takes it along, so either can be typed first.
          const value = Number(typed.toPrecision(12));
          brushing.change({ range: side ? [Math.min(other, value), value] : [value, Math.max(other, value)] });
        }
        input.value = shown();
      },
    });
    return input;
  };
  return field("From", end(0), h("span", { class: "muted" }, "to"), end(1));
}

function subspace(brushing: Brushing, brush: Readable<FlatBrush>): Child {
  const { view } = brushing.workbench;
  const key = (on: string, index?: number) => `${on} ${index ?? "all"}`;
  const targets = (["flat1", "flat2"] as const).flatMap((on, kind) => {
    const planes = view.planes.filter((plane) => plane.flat === kind + 1);
    const each = planes.map((plane) => ({
      on,
      subspace: plane.subspace as number | undefined,
      label: titleOf(view, plane),
    }));
    return planes.length > 0 ? [...each, { on, subspace: undefined, label: `All ${kind + 1}-flats` }] : [];
  });
  const choices = targets.map(({ on, subspace, label }) => ({ value: key(on, subspace), label }));
  const chosen = bound(
    () => key(brush.value.on, brush.value.subspace),
    (value) => {
      const { on, subspace } = targets[choices.findIndex((choice) => choice.value === value)];
      brushing.change({ on, subspace });
    },
  );
  const strength = bound(
    () => brush.value.minStrength ?? 0,
    (value) => brushing.change({ minStrength: value || undefined }, "strength"),
  );
  return [
    field("Subspace", select("Subspace", choices, chosen)),
    strengthSlider(strength, "Leaves out weaker points."),
    r2Slider(brushing, brush),
  ];
}

function r2Slider(brushing: Brushing, brush: Readable<FlatBrush>): HTMLElement {
  const least = bound(
    () => brush.value.minR2 ?? 0,
    (value) => brushing.change({ minR2: value || undefined }, "r²"),
  );
  return slider("Fit (r²)", least, {
    min: 0,
    max: 0.99,
    step: 0.01,
    title: "Leaves out the voxels around which the values scatter widely about their line or plane.",
    format: (value) => (value === 0 ? "all" : `≥ ${value.toFixed(2)}`),
  });
}

function falloff(brushing: Brushing, brush: Readable<PolygonBrush>): Child {
  const amount = bound(
    () => brush.value.falloff?.amount ?? 0,
    (value) => {
      const center = brush.value.falloff?.center ?? centreOf(brush.value.polygon);
      brushing.change({ falloff: value > 0 ? { center, amount: value } : undefined }, "fall-off");
    },
  );
  const title = "Fades the picture away from a centre that you can drag. The mask stays the same.";
  return slider("Fall-off", amount, {
    min: 0,
    max: 1,
    step: 0.05,
    title,
    format: (share) => (share ? formatPercent(share) : "off"),
  });
}

/** Joins brushes that are not next to each other in the list, where no "and" stands between them to click. */
function partner({ workbench }: Brushing, index: number): Child {
  const brushes = () => workbench.feature?.brushes ?? [];
  const others = () =>
    groupsOf(brushes())
      .map((members) => members.filter((member) => member !== index))
      .filter((members) => members.length > 0)
      .map(([first, ...rest]) => ({
        value: first,
        label: describe(workbench.view, brushes()[first]).condition + (rest.length > 0 ? " and …" : ""),
      }));
  const chosen = bound(
    () =>
      groupsOf(brushes())
        .find((members) => members.includes(index))
        ?.find((member) => member !== index) ?? -1,
    (other) => workbench.editFeature((feature) => joinGroup(feature.brushes, index, other)),
  );
  return keyed(
    () => brushes().length > 2 && JSON.stringify(others()),
    (shown) =>
      shown && field("Only with", select("Only with", [{ value: -1, label: "No other brush" }, ...others()], chosen)),
  );
}
