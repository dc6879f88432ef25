import { onCleanup } from "./signal";

export interface Shortcut {
  /** The heading under which the help sheet lists it. */
  group: string;
  description: string;
  /** Alternatives, such as "L", "Delete", "?", "Shift+ArrowUp" or "Ctrl+Shift+Z". Ctrl also stands for ⌘. */
  keys: string[];
  /** What the help sheet shows instead of the keys: a short form of them, or a mouse gesture. */
  shown?: string;
  /** Returns false where it does not apply, to leave the key to others. Without it, the entry is help only. */
  run?(event: KeyboardEvent): unknown;
}

const registered = new Set<Shortcut>();

/** Binds keys, and lists them in the help sheet, until the enclosing scope ends. */
export function shortcut(entry: Shortcut): void {
  registered.add(entry);
  onCleanup(() => registered.delete(entry));
}

export function shortcuts(): Shortcut[] {
  return [...registered];
}

function nameOf(event: KeyboardEvent): string {
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  // Which symbols need Shift depends on the keyboard's layout.
  const shifted = event.shiftKey && /^[A-Z]/.test(key);
  return [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", shifted && "Shift", key]
    .filter(Boolean)
    .join("+");
}

function belongsToControl({ target, key, ctrlKey, metaKey }: KeyboardEvent): boolean {
  if (target instanceof HTMLTextAreaElement) return true;
  if (target instanceof HTMLSelectElement) return !ctrlKey && !metaKey;
  if (!(target instanceof HTMLInputElement)) return target instanceof HTMLButtonElement && /^( |Enter)$/.test(key);
  return !["range", "checkbox", "radio", "color"].includes(target.type) || /^(Arrow|Page|Home|End| )/.test(key);
}

window.addEventListener("keydown", (event) => {
  if (event.defaultPrevented || belongsToControl(event) || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape" && document.querySelector(".popover:popover-open")) return;
  const name = nameOf(event);
  // The newest goes first, so that a tool that was just picked up gets its Escape before the page does.
  for (const entry of shortcuts().reverse()) {
    if (entry.run && entry.keys.includes(name) && entry.run(event) !== false) return event.preventDefault();
  }
});
