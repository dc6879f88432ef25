// The volumes that the service computes on request: slope, r² and the midline.

import type { View } from "./api/types";

/** All that the slices can show, by the index that `Workbench.field` takes. */
export function fieldsAndMaps({ fields, maps }: View): { name: string; unit: string; signed?: boolean }[] {
  return [...fields, ...maps];
}

export function midlineIndex({ fields, maps }: View): number {
  return fields.length + maps.findIndex(({ kind }) => kind === "midline");
}
