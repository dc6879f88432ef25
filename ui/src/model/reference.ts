// The reference of a brush document: a mask made elsewhere that the features are compared with.

import { isAbort, messageOf } from "../lib/errors";
import { newestOnly } from "../lib/newest";
import { computed, lifetime, type Readable, signal, watch } from "../lib/signal";
import { requestJSON, withRetries } from "./api/client";
import type { BrushDocument, Schemas } from "./api/types";
import type { Workbench } from "./workbench";

export type Reference = Schemas["Reference"];
export type Score = Schemas["Score"];

/** Whether the slices show the reference. */
export const referenceShown = signal(true);

/** The labels whose union the slices outline. With none, it is that of all. */
export const outlinedLabels = signal<number[]>([]);

/** Compares without writing the voxels out, since every edit brings a new copy. */
export function sameReference(a?: Reference, b?: Reference): boolean {
  if (!a || !b || a.name !== b.name || a.segments.length !== b.segments.length) return a === b;
  return a.segments.every(({ label, name, voxels }, n) => {
    const other = b.segments[n];
    return label === other.label && name === other.name && voxels === other.voxels;
  });
}

/** Milliseconds for which the labels must rest, so that measuring never competes with a drag. */
const rest = 150;

/** Keeps Dice and surface distance up to date with the labels. */
export class Agreement {
  readonly latest = signal<Schemas["Agreement"] | null>(null);
  readonly error = signal<string | null>(null);
  /** Whether `latest`, or `error`, belongs to the document as it is now. */
  readonly current: Readable<boolean>;

  constructor({ id, document, labels }: Workbench) {
    const alive = lifetime();
    const answered = signal<BrushDocument | null>(null);
    this.current = computed(() => answered.value === document.value);
    const measure = newestOnly(async () => {
      const body = document.peek();
      if (!body.reference || this.current.peek()) return;
      try {
        const ask = () => requestJSON<Schemas["Agreement"]>(`/analyses/${id}/agreement`, { body, signal: alive });
        this.latest.value = await withRetries(ask, alive);
        this.error.value = null;
      } catch (error) {
        if (isAbort(error)) return;
        this.latest.value = null;
        this.error.value = messageOf(error);
      }
      answered.value = body;
    });
    let timer: ReturnType<typeof setTimeout> | undefined;
    watch(
      () => labels.current.value && document.value,
      (settled) => {
        clearTimeout(timer);
        if (settled) timer = setTimeout(measure, rest);
      },
    );
  }
}
