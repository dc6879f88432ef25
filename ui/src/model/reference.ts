// The reference of a brush document: a mask made elsewhere that the features are compared with.

import { signal } from "../lib/signal";
import type { Schemas } from "./api/types";
import { Following } from "./following";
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

/** Keeps Dice and surface distance up to date with the labels. */
export function followAgreement(workbench: Workbench): Following<Schemas["Agreement"]> {
  return new Following(workbench, () => (workbench.document.value.reference ? "agreement" : null));
}
