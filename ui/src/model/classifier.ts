import { isAbort, messageOf } from "../lib/errors";
import { newestOnly } from "../lib/newest";
import { computed, lifetime, type Readable, signal, watch } from "../lib/signal";
import { withRetries } from "./api/client";
import { fetchSegmentation, type Segmentation } from "./api/packets";
import type { Brush, BrushDocument, View } from "./api/types";
import { emptyDocument, newFeature } from "./document";

/** A document of one feature with these brushes. */
export function selecting(view: View, brushes: Brush[]): BrushDocument {
  return { ...emptyDocument(view), version: 2, features: [{ ...newFeature([]), brushes }] };
}

/** All of a document that the labels and their warnings depend on. */
function signature(document: BrushDocument | null): string {
  if (!document) return "";
  const features = document.features.map(({ name, brushes, cleanup, reach, painted, locked, id, limits }) => [
    [name, brushes, cleanup, locked, id, limits],
    painted && [painted.voxels, painted.brushes, reach],
  ]);
  const held = document.marks?.filter((mark) => mark.held) ?? [];
  return JSON.stringify([document.fields, document.scan, document.grid, features, held]);
}

/**
 * Keeps the labels of a changing document up to date. One request is under way at a time, and the next takes the
 * newest document, so a drag shows as many steps as the server can answer and always ends on its last.
 */
export class Classifier {
  /** The last answer, with the document that it is for. Null while there is no document, and after an error. */
  readonly latest = signal<{ segmentation: Segmentation; document: BrushDocument } | null>(null);
  /** Whether `latest`, or `error`, belongs to the document as it is now. */
  readonly current: Readable<boolean>;
  readonly error = signal<string | null>(null);

  constructor(id: string, route: "classify" | "compare", source: () => BrushDocument | null) {
    const alive = lifetime();
    const wanted = computed(source);
    const wantedSignature = computed(() => signature(wanted.value));
    const answered = signal("");
    this.current = computed(() => answered.value === wantedSignature.value);

    const settle = (document: BrushDocument | null, segmentation: Segmentation | null, error: string | null) => {
      this.latest.value = document && segmentation && { segmentation, document };
      this.error.value = error;
      answered.value = signature(document);
    };
    const classify = async () => {
      const document = wanted.peek();
      if (!document || this.current.peek()) return;
      try {
        const segmentation = await withRetries(() => fetchSegmentation(id, route, document, alive), alive);
        if (wanted.peek()) settle(document, segmentation, null);
      } catch (error) {
        if (wanted.peek() && !isAbort(error)) settle(document, null, messageOf(error));
      }
    };
    const update = newestOnly(classify);
    watch(
      () => wantedSignature.value,
      () => (wanted.peek() ? update() : settle(null, null, null)),
    );
  }
}
