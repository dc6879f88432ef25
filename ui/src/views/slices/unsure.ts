// The way to the slices on which the painted mask is least sure.

import { listen } from "../../lib/dom";
import { shortcut } from "../../lib/shortcuts";
import { computed, onCleanup, type Readable, sameJSON, signal, watch } from "../../lib/signal";
import { vec3 } from "./geometry";
import type { Slice } from "./slice";

export interface UnsureTour {
  /** The name of the plane in use, or null if it has no such slices. */
  plane: Readable<string | null>;
  /** Shows the least sure slice, and with each further call the next. */
  next(): void;
}

const current = signal<UnsureTour | null>(null);

/** Null while no slices are on the page. */
export const unsureTour: Readable<UnsureTour | null> = current;

export function offerUnsureTour(slices: Slice[]): void {
  const { display, space } = slices[0];
  const unsure = computed(() => display.workbench.document.value.unsure ?? [], sameJSON);
  // On its way to a button the pointer crosses other slices, so passing over one does not count as using it.
  const used = signal(slices[0]);
  for (const slice of slices) {
    const use = () => {
      used.value = slice;
    };
    listen(slice.element, "pointerdown", use);
    listen(slice.element, "wheel", use, { passive: true });
  }
  const inUse = () => slices.find(({ pointer }) => pointer.value) ?? used.value;
  const stops = () => unsure.value.filter(({ axis }) => axis === inUse().plane.normal.axis);

  const visits = new Map<Slice, number>();
  watch(
    () => unsure.value,
    () => visits.clear(),
  );
  const next = () => {
    if (stops().length === 0) return false;
    used.value = inUse();
    const made = visits.get(inUse()) ?? 0;
    visits.set(inUse(), made + 1);
    const at = space.coordinates(stops()[made % stops().length].at);
    display.moveCrosshair(at);
    if (display.zoom.value > 1) display.panTo(vec3((axis) => Math.round(at[axis])));
    return true;
  };
  shortcut({ group: "Paint", keys: ["U"], description: "Go to the least sure slice, then to the next", run: next });

  const tour = { plane: computed(() => (stops().length > 0 ? inUse().plane.name : null)), next };
  current.value = tour;
  onCleanup(() => {
    if (current.peek() === tour) current.value = null;
  });
}
