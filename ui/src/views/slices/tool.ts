// How a panel of the sidebar draws on the slices and takes their left mouse button.

import { effect, onCleanup, type Readable, signal } from "../../lib/signal";
import type { Slice } from "./slice";

export interface SliceTool {
  /** Takes a press of the left button. Without it the button does what the slices' own bar says. */
  press?(slice: Slice, event: PointerEvent): void;
  /** Draws over the labels, in CSS pixels, on a canvas of its own. */
  draw?(context: CanvasRenderingContext2D, slice: Slice): void;
  /** Draws what follows the pointer, on top of everything. */
  drawCursor?(context: CanvasRenderingContext2D, slice: Slice): void;
  /** Called when the user picks one of the slices' own tools. */
  putDown(): void;
}

const current = signal<SliceTool | null>(null);

export const sliceTool: Readable<SliceTool | null> = current;

/** Puts on the slices whatever tool `choose` gives, until the enclosing scope ends. */
export function offerTool(choose: () => SliceTool | null): void {
  effect(() => {
    const tool = choose();
    if (!tool) return;
    current.value = tool;
    onCleanup(() => {
      if (current.peek() === tool) current.value = null;
    });
  });
}
