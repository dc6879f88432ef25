// Limits keep a feature inside or outside the brain, or another feature. They know a feature by its id, which no
// renaming or reordering changes.

import type { BrushDocument, Feature, Limit } from "./api/types";

export const maxLimits = 8;

/** The number of the server's way to find the brain. */
const brainMethod = 1;

/** A limit as the user chooses it: by the brain, or by the feature at an index. */
export interface Bound {
  by: "brain" | number;
  outside: boolean;
}

export function boundOf(features: Feature[], { brain, feature, outside = false }: Limit): Bound {
  return { by: brain ? "brain" : features.findIndex(({ id }) => id === feature), outside };
}

/** The indices of the features that may limit one: all but itself, and those that depend on it. */
export function mayLimit(features: Feature[], index: number): number[] {
  const dependent = new Set([features[index]]);
  for (const { id } of dependent) {
    for (const other of features) if (id && other.limits?.some(({ feature }) => feature === id)) dependent.add(other);
  }
  return features.flatMap((feature, other) => (dependent.has(feature) ? [] : other));
}

/** Replaces a feature's limit at a position, adds one past the last or, without a bound, removes it. */
export function setLimit(draft: BrushDocument, feature: Feature, position: number, bound: Bound | null): void {
  const limits: Limit[] = [];
  if (bound) {
    const target = bound.by === "brain" ? { brain: brainMethod } : { feature: idOf(draft.features, bound.by) };
    limits.push(bound.outside ? { ...target, outside: true } : target);
    draft.version = 2;
  }
  feature.limits = (feature.limits ?? []).toSpliced(position, 1, ...limits);
  mendLimits(draft.features);
}

function idOf(features: Feature[], index: number): string {
  for (let number = 1; !features[index].id; number++) {
    if (!features.some(({ id }) => id === `f${number}`)) features[index].id = `f${number}`;
  }
  return features[index].id;
}

/** Takes the id from a copy of a feature, and drops the limits by features that are gone. */
export function mendLimits(features: Feature[]): void {
  const ids = new Set<string>();
  for (const feature of features) {
    if (feature.id && !ids.has(feature.id)) ids.add(feature.id);
    else delete feature.id;
  }
  for (const feature of features) {
    feature.limits = feature.limits?.filter((limit) => !limit.feature || ids.has(limit.feature));
    if (!feature.limits?.length) delete feature.limits;
  }
}
