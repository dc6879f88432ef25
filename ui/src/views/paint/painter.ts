import { preference } from "../../lib/preference";
import { sameJSON, signal } from "../../lib/signal";
import type { Stroke } from "../../model/api/types";
import { newFeature } from "../../model/document";
import type { Workbench } from "../../model/workbench";
import { drawStroke, liesOn, Pen } from "../slices/pen";
import type { Slice } from "../slices/slice";
import type { SliceTool } from "../slices/tool";
import { BrushFinder } from "./finder";
import { enoughMarks, none, noneColor, wholeSlice } from "./marks";

export type Ink = "feature" | "none" | "eraser";

/** The pen that puts marks on the slices. */
export class Painter {
  /** Null while the pen is put down. */
  readonly ink = signal<Ink | null>("feature");
  readonly shape = signal<"stroke" | "outline">("stroke");
  /** Whether an outline also says that the rest of its slice is no feature. */
  readonly outlinesComplete = signal(true);
  readonly automatic = preference<boolean>("paint.automatic", true);
  readonly pen;
  readonly finder;

  constructor(
    private readonly workbench: Workbench,
    active: () => boolean,
  ) {
    this.pen = new Pen("Paint", active);
    this.finder = new BrushFinder(workbench);
  }

  get marks(): Stroke[] {
    return this.workbench.document.value.marks ?? [];
  }

  /** Replaces the marks, and follows them with brushes if that is wanted. */
  setMarks(marks: Stroke[]): void {
    const gesture = Symbol("marks");
    this.workbench.editFeature((_, draft) => {
      draft.scan = this.workbench.view.scan;
      draft.marks = marks.length > 0 ? marks : undefined;
    }, gesture);
    if (this.automatic.value && enoughMarks(marks)) this.finder.find(gesture);
  }

  colorOf({ label = none }: Partial<Stroke>): string {
    return label === none ? noneColor : (this.workbench.features[label - 1] ?? newFeature([])).color;
  }

  tool(): SliceTool {
    const { pen } = this;
    const press = (slice: Slice, down: PointerEvent) =>
      pen.draw(slice, down, this.kind(), (mark) => this.add(slice, mark));
    return {
      press: this.ink.value ? press : undefined,
      draw: (context, slice) => {
        for (const mark of [...this.marks, pen.drawing.value]) {
          if (mark && liesOn(slice, mark)) drawStroke(context, slice, mark, mark.erase ? null : this.colorOf(mark));
        }
      },
      drawCursor: (context, slice) => {
        const kind = this.kind();
        if (this.ink.value && !kind.closed) pen.drawCursor(context, slice, kind.erase ? "#fff" : this.colorOf(kind));
      },
      putDown: () => {
        this.ink.value = null;
      },
    };
  }

  /** What the next mark will be. */
  private kind(): Partial<Stroke> {
    if (this.ink.value === "eraser") return { erase: true };
    const label = this.ink.value === "none" ? none : Math.max(this.workbench.selected.value, 0) + 1;
    return this.shape.value === "outline" ? { label, closed: true } : { label };
  }

  private add(slice: Slice, mark: Stroke): void {
    const rest = wholeSlice(slice.space, slice.plane, slice.index.value);
    const complete = mark.closed && mark.label !== none && this.outlinesComplete.value;
    const covered = this.marks.some((other) => other.label === none && sameJSON(other.points, rest.points));
    this.setMarks([...(complete && !covered ? [rest] : []), ...this.marks, mark]);
  }
}
