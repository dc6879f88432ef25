// A card's errors and warnings lie within one of its rows, so that their coming moves no control.

import { button, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { popover } from "../../lib/overlays";
import { computed, sameJSON } from "../../lib/signal";

interface Notices {
  error?: string;
  stale?: string;
  /** Unlike `warnings`, it is spelled out in the row. */
  warning?: string;
  warnings?: string[] | null;
}

/** As much of `summary` as there is room for. A click shows the texts in full. */
function entry(kind: "error" | "warning", summary: string, texts: string[]): HTMLElement {
  const label = h("span", { class: "ellipsis" }, summary);
  const trigger = button(label, () => {}, { kind: "quiet", icon: icons.warning, title: texts.join("\n") });
  const inFull = () =>
    h(
      "div",
      { class: "stack study-notice-list" },
      texts.map((text) => notice(kind, text)),
    );
  return h("div", { role: kind === "error" ? "alert" : "status" }, popover(trigger, inFull));
}

export function noticesInRow(read: () => Notices): HTMLElement {
  const notices = computed(() => {
    const { error, stale, warning = stale, warnings } = read();
    return { error, warning, warnings: warnings ?? [] };
  }, sameJSON);
  const entries = (): Child => {
    const { error, warning, warnings } = notices.value;
    return [
      warnings.length > 0 && entry("warning", plural(warnings.length, "warning"), warnings),
      !!warning && entry("warning", warning, [warning]),
      !!error && entry("error", error, [error]),
    ];
  };
  return h("div", { class: "study-notices" }, entries);
}
