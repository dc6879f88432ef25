// The parts of a brush document that painting adds. Marks are strokes that say "this is feature n" or "this is none of
// them", and later ones cover earlier ones. The server finds voxels from them, and calls the marks that it used held.

import { sameJSON } from "../lib/signal";
import type { BrushDocument, Feature, Stroke } from "./api/types";
import { mendLimits } from "./limits";

/** The label of a mark on what belongs to no feature. */
export const none = 255;

/** Stands in place of the server's digest of a feature's marks, and so has the feature found afresh. */
const outdated = "outdated";

function outdate({ painted, locked }: Feature): void {
  if (painted && !painted.imported && !locked) painted.basis = outdated;
}

export function addMark(draft: BrushDocument, mark: Stroke, scan: string): void {
  Object.assign(draft, { version: 2, scan, marks: [...(draft.marks ?? []), mark] });
}

export function removeMarks(draft: BrushDocument, unwanted: (mark: Stroke, index: number) => boolean): void {
  const { marks = [] } = draft;
  for (const { label = none } of marks.filter(unwanted)) {
    (label === none ? draft.features : draft.features.slice(label - 1, label)).forEach(outdate);
  }
  const kept = marks.filter((mark, index) => !unwanted(mark, index));
  draft.marks = kept.some(({ erase }) => !erase) ? kept : undefined;
}

export function setReach(draft: BrushDocument, feature: Feature, reach: Feature["reach"]): void {
  if (reach === (feature.reach ?? "near")) return;
  draft.version = 2;
  feature.reach = reach;
  outdate(feature);
}

/** Puts the features at these indices in this order, and gives each mark its feature's new label. */
export function rearrange(draft: BrushDocument, order: number[]): void {
  if (order.length < draft.features.length) delete draft.unsure;
  draft.features = order.map((index) => structuredClone(draft.features[index]));
  mendLimits(draft.features);
  draft.marks = draft.marks?.flatMap((mark) => {
    if (!mark.label || mark.label === none) return mark;
    const label = order.indexOf(mark.label - 1) + 1;
    return label > 0 ? { ...mark, label } : [];
  });
}

/** Leaves a feature with its brushes, and with the clean-up that goes with them unless it has its own. */
export function dropVoxels(feature: Feature): void {
  const own = Object.keys(feature.cleanup ?? {}).length > 0;
  if (!own && feature.painted?.cleanup) feature.cleanup = feature.painted.cleanup;
  delete feature.painted;
  delete feature.learnt;
  delete feature.locked;
  delete feature.reach;
}

/** Whether the mask has yet to follow the marks. In version 1 it never does. */
export function isUnsolved({ version, features, marks = [] }: BrushDocument): boolean {
  if (version < 2) return false;
  if (features.some(({ painted }) => painted?.basis === outdated)) return true;
  const anyFeature =
    marks.some(({ label = none }) => label !== none) ||
    features.some(({ painted, brushes }) => painted || brushes.length > 0);
  return anyFeature && marks.some(({ held }) => !held);
}

/** What gives a feature its voxels, as opposed to its name and its looks. */
export function substanceOf({ brushes, cleanup, reach, painted, locked, limits }: Feature) {
  return { brushes, cleanup, reach, painted, locked, limits };
}

/**
 * Brings the server's answer to `asked` into a document that has moved on since. Names, looks, the reference, further
 * features and further marks are kept. After any other change the answer does not hold, and the result is null.
 */
export function withAnswer(document: BrushDocument, asked: BrushDocument, answer: BrushDocument): BrushDocument | null {
  const { marks = [], features } = document;
  const later = marks.slice(asked.marks?.length ?? 0);
  const basis = (of: BrushDocument) => [
    of.fields,
    of.scan,
    of.features.slice(0, asked.features.length).map(substanceOf),
    (of.marks ?? []).slice(0, asked.marks?.length ?? 0),
  ];
  if (later.some(({ held }) => held) || !sameJSON(basis(document), basis(asked))) return null;
  const allMarks = [...(answer.marks ?? []), ...later];
  return {
    ...answer,
    features: features.map((feature, n) =>
      n < asked.features.length ? { ...feature, ...substanceOf(answer.features[n]) } : feature,
    ),
    marks: allMarks.length > 0 ? allMarks : undefined,
    // The server may have moved the one that it was sent onto a new grid.
    reference: sameJSON(document.reference, asked.reference) ? answer.reference : document.reference,
  };
}
