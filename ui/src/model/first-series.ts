import type { View } from "./api/types";

/** The index of the field that was read from the series that gives the grid, or −1 if that is a diffusion series. */
export function firstField({ fields, quality, otherGrids }: View): number {
  const name = quality.fields?.[0]?.field;
  return otherGrids?.[0].field === name ? -1 : fields.findIndex((field) => field.name === name);
}
