// The controls that every view shares. Their look is in controls.css.

import { type Child, h, type Live, read } from "./dom";
import { icon } from "./icons";
import type { Writable } from "./signal";

export interface ButtonOptions {
  icon?: Live<string>;
  kind?: "primary" | "quiet" | "danger";
  /** The tooltip. */
  title?: Live<string>;
  disabled?: () => boolean;
  /** Makes it a toggle that shows this state. */
  pressed?: () => boolean;
}

export function button(label: Child, onclick: (event: MouseEvent) => void, options: ButtonOptions = {}) {
  const { kind, title, disabled, pressed } = options;
  return h(
    "button",
    { type: "button", class: `button ${kind ?? ""}`, title, disabled, "aria-pressed": pressed, onclick },
    options.icon && icon(options.icon),
    label,
  );
}

/** A button that shows only an icon. `label` is its accessible name and, unless there is a title, its tooltip. */
export function iconButton(
  path: Live<string>,
  label: Live<string>,
  onclick: (event: MouseEvent) => void,
  { title = label, disabled, pressed }: Pick<ButtonOptions, "title" | "disabled" | "pressed"> = {},
) {
  const props = { title, disabled, onclick, "aria-label": label, "aria-pressed": pressed };
  return h("button", { type: "button", class: "button quiet square", ...props }, icon(path));
}

export interface Choice<T> {
  value: T;
  label: string;
  /** In `segmented`, shown instead of the label. */
  icon?: string;
  title?: string;
}

/** A few exclusive choices, side by side. */
export function segmented<T>(label: string, choices: Choice<T>[], chosen: Writable<T>) {
  const buttons = choices.map((choice) => {
    const choose = () => {
      chosen.value = choice.value;
    };
    const options = { title: choice.title, pressed: () => chosen.value === choice.value };
    return choice.icon
      ? iconButton(choice.icon, choice.label, choose, options)
      : button(choice.label, choose, { ...options, kind: "quiet" });
  });
  return h("div", { class: "segmented", role: "group", "aria-label": label }, buttons);
}

/** A drop-down list. Put it in `field` to show its label. */
export function select<T>(label: string, choices: Choice<T>[], chosen: Writable<T>) {
  const element = h(
    "select",
    {
      "aria-label": label,
      value: () => choices.findIndex((choice) => choice.value === chosen.value),
      onchange: () => {
        chosen.value = choices[element.selectedIndex].value;
      },
    },
    choices.map((choice, index) => h("option", { value: index, title: choice.title }, choice.label)),
  );
  return element;
}

export interface SliderOptions {
  min: number;
  max: number;
  step: number;
  format?: (value: number) => string;
  title?: string;
}

/** A row with a label, a slider and its value. */
export function slider(label: string, amount: Writable<number>, options: SliderOptions) {
  const { min, max, step, title, format = String } = options;
  const input = h("input", {
    type: "range",
    min,
    max,
    step,
    value: () => amount.value,
    style: { "--filled": () => `${(100 * (amount.value - min)) / (max - min)}%` },
    "aria-label": label,
    "aria-valuetext": () => format(amount.value),
    oninput: () => {
      amount.value = input.valueAsNumber;
    },
  });
  const reading = h("span", { class: "reading", "aria-hidden": true }, () => format(amount.value));
  return h("label", { class: "field", title }, h("span", {}, label), input, reading);
}

export function checkbox(label: Child, on: Writable<boolean>, title?: string) {
  const input = h("input", {
    type: "checkbox",
    checked: () => on.value,
    onchange: () => {
      on.value = input.checked;
    },
  });
  return h("label", { class: "checkbox", title }, input, h("span", {}, label));
}

/** A box for a number. What is no number within the limits is put back to the last good value. */
export function numberInput(
  label: string,
  amount: Writable<number>,
  { min = -Infinity, max = Infinity, step = "any" as number | "any" } = {},
) {
  const input = h("input", {
    type: "number",
    min: Number.isFinite(min) ? min : undefined,
    max: Number.isFinite(max) ? max : undefined,
    step,
    "aria-label": label,
    value: () => amount.value,
    onchange: () => {
      if (input.valueAsNumber >= min && input.valueAsNumber <= max) amount.value = input.valueAsNumber;
      input.valueAsNumber = amount.value;
    },
  });
  return input;
}

/** A row with a label at the left and controls at the right. */
export function field(label: string, ...controls: Child[]) {
  return h("div", { class: "field" }, h("span", {}, label), controls);
}

/** A titled group of rows in a sidebar, popover or dialog. */
export function section(title: string, ...children: Child[]) {
  return h("section", { class: "section" }, h("h3", {}, title), children);
}

/** What an empty place says: what belongs here, and how to get it. */
export function emptyState(path: string, title: string, ...children: Child[]) {
  return h("div", { class: "empty" }, icon(path), h("strong", {}, title), children);
}

export function notice(kind: "info" | "warning" | "error", ...children: Child[]) {
  return h("div", { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" }, children);
}

/** `done` runs from 0 to 1. */
export function progressBar(label: string, done: Live<number>) {
  return h("progress", { max: 1, value: () => read(done), "aria-label": label });
}

export function spinner() {
  return h("span", { class: "spinner", role: "img", "aria-label": "Working" });
}
