import { slider } from "../../lib/controls";
import type { Writable } from "../../lib/signal";

export function strengthSlider(least: Writable<number>, effect: string): HTMLElement {
  const title = `A point is strong when its line or plane runs along the fields of its own subspace. ${effect}`;
  const format = (value: number) => (value === 0 ? "all" : `≥ ${value.toFixed(2)}`);
  return slider("Strength", least, { min: 0, max: 0.95, step: 0.05, title, format });
}
