// What floats above the page: popovers, menus, dialogs and toasts.

import { button, iconButton, spinner } from "./controls";
import { append, type Child, h } from "./dom";
import { isAbort, messageOf } from "./errors";
import { clamp } from "./format";
import { icon, icons } from "./icons";
import { openAnalysis } from "./router";
import { effect, lifetime, onCleanup, scope, untracked } from "./signal";

/** Makes `trigger` open a panel beside it, built anew each time. Returns the trigger. */
export function popover(trigger: HTMLButtonElement, build: (close: () => void) => Child): HTMLButtonElement {
  const panel = h("div", { class: "popover", popover: "auto", role: "dialog" });
  const resizing = new ResizeObserver(() => place(panel, trigger));
  let end = () => {};
  panel.addEventListener("beforetoggle", (event) => {
    const opening = event.newState === "open";
    trigger.setAttribute("aria-expanded", String(opening));
    end();
    if (!opening) return;
    panel.setAttribute("aria-label", trigger.getAttribute("aria-label") ?? trigger.textContent);
    panel.replaceChildren();
    end = scope(() => {
      untracked(() =>
        append(
          panel,
          build(() => panel.hidePopover()),
        ),
      );
      resizing.observe(panel);
      onCleanup(() => resizing.disconnect());
    });
  });
  trigger.setAttribute("aria-expanded", "false");
  trigger.setAttribute("aria-haspopup", "dialog");
  trigger.popoverTargetElement = panel;
  // Inside a modal dialog everything else is inert, so the panel has to live there too.
  trigger.addEventListener("click", () => {
    if (!panel.isConnected) (trigger.closest("dialog") ?? document.body).append(panel);
  });
  onCleanup(() => {
    end();
    panel.remove();
  });
  return trigger;
}

function place(panel: HTMLElement, trigger: HTMLElement): void {
  const margin = 6;
  const anchor = trigger.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = panel;
  const below = anchor.bottom + margin;
  const above = anchor.top - margin - height;
  // Above a lower pane's title bar, it leaves the view that it adjusts in sight.
  const upwards = above >= margin && (anchor.top > innerHeight / 3 || below + height + margin > innerHeight);
  const top = upwards ? above : below;
  panel.style.left = `${clamp(anchor.right - width, margin, innerWidth - width - margin)}px`;
  panel.style.top = `${clamp(top, margin, innerHeight - height - margin)}px`;
}

export interface MenuItem {
  label: string;
  /** A second, quieter line. */
  detail?: string;
  icon?: string;
  disabled?: boolean;
  run(): void;
}

/** Makes `trigger` open a list of actions, below any `heading`. Returns the trigger. */
export function menu(trigger: HTMLButtonElement, items: () => MenuItem[], heading?: () => Child): HTMLButtonElement {
  return popover(trigger, (close) =>
    h("div", { class: "menu" }, heading?.(), () =>
      items().map((item) => {
        const text = h("span", {}, item.label, item.detail && h("small", {}, item.detail));
        const choose = () => {
          close();
          item.run();
        };
        return button(text, choose, { kind: "quiet", icon: item.icon, disabled: () => item.disabled ?? false });
      }),
    ),
  );
}

/**
 * Opens a modal dialog. It resolves with what `close` was given, or undefined if the user dismissed it.
 * It closes by itself when `alive` aborts, as what it shows is then out of date.
 */
export function dialog<T = void>(
  title: string,
  build: (close: (result?: T) => void) => Child,
  alive?: AbortSignal,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    let outcome: T | undefined;
    const element = h("dialog", { class: "dialog", "aria-label": title });
    const close = (result?: T) => {
      outcome = result;
      element.close();
    };
    const end = scope(() => {
      // A dialog belongs to the page that opened it.
      const page = openAnalysis.peek();
      effect(() => openAnalysis.value !== page && close());
      alive?.addEventListener("abort", () => close(), { signal: lifetime() });
      const header = h(
        "header",
        {},
        h("h2", {}, title),
        iconButton(icons.close, "Close", () => close()),
      );
      append(
        element,
        header,
        h(
          "div",
          { class: "dialog-body" },
          untracked(() => build(close)),
        ),
      );
    });
    element.addEventListener("close", () => {
      end();
      element.remove();
      resolve(outcome);
    });
    document.body.append(element);
    showInPlace(element);
  });
}

/** Opens a dialog in the middle, and lets it grow only downwards from there, so that a notice moves no control. */
export function showInPlace(element: HTMLDialogElement): void {
  element.showModal();
  const room = 120;
  // Where there is no room to grow, it takes the whole height at once.
  element.classList.toggle(
    "tall",
    element.offsetHeight + room + 32 > innerHeight && !!element.querySelector(".actions"),
  );
  const top = `max(16px, (100vh - ${element.offsetHeight + room}px) / 2)`;
  Object.assign(element.style, { marginTop: top, maxHeight: `calc(100vh - 16px - ${top})` });
}

/** The row of buttons that ends a dialog. */
export function actions(...buttons: Child[]) {
  return h("div", { class: "actions" }, buttons);
}

/** Asks before something that cannot be undone. */
export async function confirmAction(title: string, message: Child, action: string): Promise<boolean> {
  const answer = await dialog<boolean>(title, (close) => [
    h("p", {}, message),
    actions(
      button("Cancel", () => close(false)),
      button(action, () => close(true), { kind: "danger" }),
    ),
  ]);
  return answer ?? false;
}

const toasts = h("div", { class: "toasts", popover: "manual" });

function showToast(element: HTMLElement): void {
  toasts.append(element);
  // Showing it anew lifts it above any dialog that has opened since.
  document.body.append(toasts);
  toasts.showPopover();
}

/** Shows a message until `work` has ended, unless it ends at once. */
export function toastDuring<T>(message: string, work: Promise<T>): Promise<T> {
  const element = h("div", { class: "toast busy", role: "status" }, spinner(), h("span", {}, message));
  const timer = setTimeout(() => showToast(element), 300);
  return work.finally(() => {
    clearTimeout(timer);
    element.remove();
  });
}

/** Shows a short message. Errors stay until they are dismissed. */
export function toast(message: string, kind: "info" | "warning" | "error" = "info"): void {
  for (const shown of toasts.children) if (shown.textContent === message) shown.remove();
  const element = h(
    "div",
    { class: `toast ${kind}`, role: kind === "error" ? "alert" : "status" },
    icon(kind === "info" ? icons.info : icons.warning),
    h("span", {}, message),
    iconButton(icons.close, "Dismiss", () => element.remove()),
  );
  showToast(element);
  if (kind !== "error") setTimeout(() => element.remove(), kind === "info" ? 5000 : 12000);
}

/** Tells the user of a failure. An aborted request is none. */
export function showError(error: unknown): void {
  if (!isAbort(error)) toast(messageOf(error), "error");
}

export function saveFile(content: Blob, name: string): void {
  const url = URL.createObjectURL(content);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
