// Regions, seeds, edits, marks and stored voxels are places in one patient. The document names their scan, so that they
// are never applied to another without someone saying so.

import { button } from "../../lib/controls";
import type { Child } from "../../lib/dom";
import { barrable, footNotice } from "../../lib/layout";
import { hasPlaces, removePlaces } from "../../model/places";
import type { Workbench } from "../../model/workbench";

/** Whether the document has places in another scan. Nothing may be added to them. */
export function placedElsewhere({ document, view }: Workbench): boolean {
  const { scan = view.scan } = document.value;
  return scan !== view.scan && hasPlaces(document.value);
}

/** Shows `build()`, which cannot be used until the user has decided about the places of another scan. */
export function unlessPlacedElsewhere(workbench: Workbench, build: () => Child): Child {
  const keep = () =>
    workbench.edit((draft) => {
      draft.scan = workbench.view.scan;
    });
  const ask = () =>
    footNotice(
      "warning",
      [
        "The regions, seeds, edits, marks, painted voxels and reference of these brushes were placed on other images, or before more of these arrived. ",
        "Keep them only if this is the same patient in the same position.",
      ],
      button("Remove them", () => workbench.edit(removePlaces)),
      button("Keep them here", keep),
    );
  return barrable(() => placedElsewhere(workbench), ask, build());
}
