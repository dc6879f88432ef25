import type { BrushDocument } from "./api/types";
import type { Workbench } from "./workbench";

export interface Amended {
  document: BrushDocument;
  warnings: string[];
}

/** Has the server add to the document, as one step that can be undone. Selects the first new feature, and returns the warnings. */
export async function amend(workbench: Workbench, ask: (base: BrushDocument) => Promise<Amended>): Promise<string[]> {
  const base = workbench.document.peek();
  const { document, warnings } = await ask(base);
  // A stroke's answer, or someone else's change, came meanwhile and must not be lost.
  if (workbench.document.peek() !== base) return amend(workbench, ask);
  workbench.replace(document);
  if (document.features.length > base.features.length) workbench.selected.value = base.features.length;
  return warnings;
}
