// Lets Back, Forward, a reload and a recomputation bring the slices back as they were.

import { pageMemory } from "../../lib/router";
import { effect, type Writable } from "../../lib/signal";
import type { Display } from "./display";

export function rememberDisplay(display: Display): void {
  const { workbench, field, others, comparison, large, allPlanes, looks, zoom, center, rulers } = display;
  const { id, view, crosshair } = workbench;
  // None of these holds a name: fields go by their ids.
  const anywhere = { field, others, comparison, large, allPlanes };
  const onScan = { looks, zoom, center, crosshair, rulers };
  const memory = pageMemory<{ scan: string; values: Record<string, unknown> }>(`slices of ${id}`, "lasting");
  const scan = JSON.stringify([view.scan, view.grid]);

  const all: Record<string, Writable<unknown>> = { ...anywhere, ...onScan };
  const atFirst = [field.value, others.value] as const;
  const { recalled } = memory;
  for (const name of Object.keys(recalled?.scan === scan ? all : anywhere)) {
    all[name].value = recalled?.values[name] ?? all[name].value;
  }
  // The series may have changed since.
  const known = (wanted: number | null) => wanted === null || display.sources.some((source) => source.id === wanted);
  if (![field.value, ...others.value].every(known)) [field.value, others.value] = atFirst;
  effect(() => {
    memory.keep({ scan, values: Object.fromEntries(Object.entries(all).map(([name, { value }]) => [name, value])) });
  });
}
