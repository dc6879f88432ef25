import { effect, type Signal, signal } from "./signal";

/** A setting of the display that this browser remembers. Never keep patient data in one. */
export function preference<T extends number | string | boolean>(name: string, initial: T): Signal<T> {
  const key = `cipd.${name}`;
  const setting = signal(initial);
  // Storage is refused in some iframes; the setting then lasts as long as the page.
  try {
    const stored = JSON.parse(localStorage.getItem(key) ?? "null");
    if (typeof stored === typeof initial) setting.value = stored;
  } catch {}
  effect(() => {
    const value = setting.value;
    try {
      if (value === initial) localStorage.removeItem(key);
      else localStorage.setItem(key, JSON.stringify(value));
    } catch {}
  });
  return setting;
}
