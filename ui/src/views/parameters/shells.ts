// The choice of the shells that the tensor or the ADC is fitted to.

import { checkbox, section } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { bound, sameJSON, type Writable } from "../../lib/signal";
import type { Options, View } from "../../model/api/types";

/** A box for each shell, or nothing where there is no choice. With none ticked, `shells` is an empty list. */
export function shellChooser(view: View, options: Writable<Options>): Child {
  const shells = view.shells ?? [];
  if (shells.length < 2) return null;
  const all = shells.map(({ b }) => b);
  const fitted = shells.filter((shell) => shell.fitted).map(({ b }) => b);
  // The options that the result was made with may name its shells only roughly.
  const chosen = () => (options.value.shells === view.options.shells ? fitted : (options.value.shells ?? all));
  const choose = (values: number[]) => {
    const { shells: _, ...others } = options.value;
    if (sameJSON(values, fitted) && view.options.shells) options.value = { ...others, shells: view.options.shells };
    else options.value = values.length === all.length ? others : { ...others, shells: values };
  };
  const row = ({ b, volumes }: (typeof shells)[number]) => {
    const ticked = bound(
      () => chosen().includes(b),
      (on) => choose(all.filter((other) => (other === b ? on : chosen().includes(other)))),
    );
    const count = h("span", { class: "muted" }, volumes === 1 ? "1 volume" : `${volumes} volumes`);
    return h("div", { class: "row" }, h("div", { class: "grow" }, checkbox(`b = ${b} s/mm²`, ticked)), count);
  };
  return section(
    "Diffusion shells",
    h("div", {}, shells.map(row)),
    h(
      "p",
      { class: "hint" },
      "Shells above b = 1500 lower MD and ADC in living tissue. The references are always used.",
    ),
  );
}
