import type { Brush, BrushDocument, Feature, FlatBrush, View } from "./api/types";

export const maxFeatures = 254;

const palette = ["#f4c542", "#f0629b", "#3ed0c0", "#a78bfa", "#9be15d", "#ff7a59", "#6cb8ff", "#d9b38c"];
const defaultOpacity = 0.8;

export function unusedColor(features: Feature[]): string {
  const taken = new Set(features.map((feature) => feature.color));
  return palette.find((color) => !taken.has(color)) ?? palette[features.length % palette.length];
}

function unusedName(features: Feature[]): string {
  const taken = new Set(features.map((feature) => feature.name));
  let number = features.length + 1;
  while (taken.has(`Feature ${number}`)) number++;
  return `Feature ${number}`;
}

/** A feature without brushes, with a name and a colour that the others do not have. */
export function newFeature(features: Feature[]): Feature {
  return { name: unusedName(features), color: unusedColor(features), opacity: defaultOpacity, brushes: [] };
}

export function emptyDocument(view: View): BrushDocument {
  return { version: 1, fields: view.axes.map((axis) => axis.name), features: [] };
}

/** Fills in, in place, what a brush document may leave out. */
export function completeDocument(document: BrushDocument): BrushDocument {
  document.features ??= [];
  for (const [index, feature] of document.features.entries()) {
    feature.color ||= palette[index % palette.length];
    feature.opacity ??= defaultOpacity;
    feature.brushes ??= [];
  }
  return document;
}

export function isFlat(brush: Brush): brush is FlatBrush {
  return brush.on === "flat1" || brush.on === "flat2";
}

/** Whether a brush leaves out poor fits, which takes a document of version 2. */
export function usesR2({ features }: BrushDocument): boolean {
  return features.some(({ brushes }) => brushes.some((brush) => isFlat(brush) && brush.minR2));
}
