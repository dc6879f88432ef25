// The form for an analysis's axes and parameters.

import { button, type Choice, checkbox, field, iconButton, notice, section, select } from "../../lib/controls";
import { type Child, each, h, when } from "../../lib/dom";
import { icons } from "../../lib/icons";
import { actions, dialog } from "../../lib/overlays";
import { bound, sameJSON, signal, type Writable } from "../../lib/signal";
import type { Grid, Options, View } from "../../model/api/types";
import { may } from "../../model/session";
import { boxChooser } from "./box";
import { shellChooser } from "./shells";

const maxAxes = 8;

/** The rows for every option but the fields. */
export function parameterFields(options: Writable<Options>, grid?: Grid): Child {
  const option = <Key extends keyof Options>(key: Key, initial: NonNullable<Options[Key]>) =>
    bound(
      () => options.value[key] ?? initial,
      (value) => {
        const next = { ...options.value, [key]: value };
        // The other fits sample a box in space, which the data domain does not have.
        options.value = next.domain === "data" ? { ...next, fit: "exact" } : next;
      },
    );
  const choose = <Key extends keyof Options>(label: string, key: Key, choices: Choice<NonNullable<Options[Key]>>[]) => {
    const chosen = option(key, choices[0].value);
    const meaning = () => choices.find((choice) => choice.value === chosen.value)?.title;
    return [field(label, select(label, choices, chosen)), h("p", { class: "hint under-field" }, meaning)];
  };
  return [
    choose("Neighbours", "domain", [
      { value: "spatial", label: "Near in space", title: "The spatial domain: the voxels in a box around each voxel." },
      {
        value: "data",
        label: "Near in value",
        title: "The data domain: like voxels from anywhere. More false positives.",
      },
    ]),
    boxChooser(options, grid),
    when(
      () => options.value.domain !== "data",
      () =>
        choose("Fit", "fit", [
          { value: "exact", label: "Exact", title: "Uses every voxel of the box. The fastest, and free of noise." },
          { value: "montecarlo", label: "Monte Carlo", title: "Uses 100 random samples of each box." },
          {
            value: "octree",
            label: "Octree",
            title: "Monte Carlo at some voxels, interpolated where data are smooth.",
          },
        ]),
    ),
    choose("Alignment", "align", [
      { value: "none", label: "As scanned", title: "Each series stays where the scanner put it." },
      { value: "rigid", label: "Rigid", title: "Each series is shifted and turned to fit the first." },
    ]),
    choose("Axis ranges", "normalize", [
      { value: "robust", label: "Robust", title: "Percentiles; fixed physical ranges for diffusion measures." },
      {
        value: "tissue",
        label: "Fitted to tissue",
        title: "Like Robust, but MD, RD and AD end at five times the tissue's MD. For ex-vivo scans.",
      },
      { value: "minmax", label: "Minimum to maximum", title: "One outlier can squeeze all other values together." },
    ]),
    choose("Background", "background", [
      { value: "auto", label: "Leave out", title: "Air and empty voxels take no part. This is no brain mask." },
      { value: "none", label: "Keep", title: "Every voxel with finite values takes part." },
    ]),
  ];
}

function axisChooser(view: View, chosen: Writable<string[]>): HTMLElement {
  const all = () => [...new Set([...chosen.value, ...view.fields.map(({ name }) => name)])];
  const row = (name: string) => {
    const position = () => chosen.value.indexOf(name);
    const used = bound(
      () => position() >= 0,
      (on) => {
        chosen.value = on ? [...chosen.value, name] : chosen.value.toSpliced(position(), 1);
      },
    );
    const mover = (path: string, word: string, step: number) => {
      const move = () => {
        chosen.value = chosen.value.toSpliced(position(), 1).toSpliced(position() + step, 0, name);
      };
      const disabled = () => !used.value || !chosen.value[position() + step];
      return iconButton(path, `Move ${name} ${word}`, move, { disabled });
    };
    const box = h("div", { class: "grow" }, checkbox(name, used));
    return h("div", { class: "row" }, box, mover(icons.up, "earlier", -1), mover(icons.down, "later", 1));
  };
  return h(
    "div",
    {},
    each(
      all,
      (name) => name,
      (name) => row(name.value),
    ),
  );
}

/** Lets the user change the axes and parameters, and hands the new ones to `recompute`. */
export function editParameters(view: View, recompute: (options: Options) => Promise<void>): void {
  const current: Options = { ...view.options, fields: view.axes.map((axis) => axis.name) };
  void dialog("Fields and parameters", (close) => {
    const options = signal(current);
    const fields = bound(
      () => options.value.fields ?? [],
      (names) => {
        options.value = { ...options.value, fields: names };
      },
    );
    const noShell = () => options.value.shells?.length === 0;
    const usable = () => may("editor") && fields.value.length >= 2 && fields.value.length <= maxAxes && !noShell();
    const consequence = () => {
      if (!may("editor")) return notice("info", "Only an editor can change these, since they hold for everyone.");
      if (noShell()) return notice("warning", "Choose at least one shell.");
      if (!usable()) return notice("warning", `Choose 2 to ${maxAxes} fields.`);
      if (!sameJSON(fields.value, current.fields)) {
        return notice(
          "info",
          "Brushes that would mean something else on these axes are retired until the axes return.",
        );
      }
      return (
        !sameJSON(options.value, current) && notice("info", "The patterns will move, so check your brushes afterwards.")
      );
    };
    const apply = () => {
      close();
      void recompute(options.value);
    };
    return [
      section("Axes, from left to right", axisChooser(view, fields)),
      shellChooser(view, options),
      section("Local fit", parameterFields(options, view.grid)),
      consequence,
      actions(
        button("Cancel", () => close()),
        button("Recompute", apply, { kind: "primary", disabled: () => !usable() || sameJSON(options.value, current) }),
      ),
    ];
  });
}
