// The choice of the series on whose voxels a mask is exported.

import { field, select } from "../../lib/controls";
import type { Child } from "../../lib/dom";
import type { Writable } from "../../lib/signal";
import type { Schemas, View } from "../../model/api/types";
import { firstField } from "../../model/first-series";

function describe({ field, number, grid }: Schemas["SeriesGrid"]): string {
  return `${field} (${number ? `series ${number}, ` : ""}${grid.size.join(" × ")})`;
}

/** `chosen` is a field's name, or "" for the analysis's own grid. */
export function gridChooser(view: View, chosen: Writable<string>): Child {
  if (!view.otherGrids) return null;
  const own = `${view.fields[firstField(view)]?.name ?? "The diffusion series"}, as in the slices`;
  const others = view.otherGrids.map((series) => ({ value: series.field, label: describe(series) }));
  return field("Mask on", select("Series that the mask lies on", [{ value: "", label: own }, ...others], chosen));
}
