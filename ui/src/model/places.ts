// The parts of a brush document that are places in one scan.

import type { BrushDocument } from "./api/types";
import { dropVoxels } from "./painted";

export function hasPlaces({ features, marks, reference }: BrushDocument): boolean {
  const placed = features.some(({ cleanup }) => cleanup?.region || cleanup?.seeds?.length || cleanup?.edits?.length);
  return placed || Boolean(marks?.length || reference) || features.some(({ painted, locked }) => painted || locked);
}

/** The version stays, since what is left may need it: limits, r², or the scale of the brushes. */
export function removePlaces(draft: BrushDocument): void {
  delete draft.scan;
  delete draft.marks;
  delete draft.grid;
  delete draft.unsure;
  delete draft.reference;
  for (const feature of draft.features) {
    const { cleanup } = feature;
    delete cleanup?.region;
    delete cleanup?.seeds;
    delete cleanup?.edits;
    delete feature.against;
    dropVoxels(feature);
  }
}
