import { computed, sameJSON, signal, watch } from "../../lib/signal";
import type { Feature, Stroke } from "../../model/api/types";
import { newFeature } from "../../model/document";
import { addMark, none, removeMarks, setReach } from "../../model/painted";
import { decodeRuns, onGrid } from "../../model/voxels";
import type { Workbench } from "../../model/workbench";
import { vec3 } from "../slices/geometry";
import { liesOn, Pen } from "../slices/pen";
import type { Slice } from "../slices/slice";
import type { SliceTool } from "../slices/tool";
import { drawMark, drawNib, drawRuns, type Tint } from "./ink";

export type Ink = "feature" | "none" | "eraser";

/** Moves the crosshair onto a mark, so that the other two slices show what grows from it. */
function showInAllPlanes({ display, space }: Slice, { points, closed }: Stroke): void {
  const mean = vec3((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  display.moveCrosshair(space.coordinates(closed ? mean : points[Math.floor(points.length / 2)]));
}

/** The pen that puts marks on the slices. */
export class Painter {
  /** Null while the pen is put down. */
  readonly ink = signal<Ink | null>("feature");
  readonly shape = signal<"stroke" | "outline">("stroke");
  readonly pen;
  /** The runs of each mark that came from a label volume, by its stored voxels. */
  private readonly runs;

  constructor(
    private readonly workbench: Workbench,
    active: () => boolean,
  ) {
    this.pen = new Pen("Paint", active);
    const { grid } = workbench.view;
    const stored = computed(() => {
      // Voxels of another grid are resampled with the next stroke, and shown from then on.
      return onGrid(workbench.document.value, grid) ? this.marks.flatMap(({ voxels }) => voxels ?? []) : [];
    }, sameJSON);
    this.runs = computed(() => new Map(stored.value.map((voxels) => [voxels, decodeRuns(voxels, grid.size)])));

    // Whoever makes or picks a feature means to mark it next.
    let count = workbench.features.length;
    watch(
      () => `${workbench.selected.value} of ${workbench.features.length}`,
      () => {
        if (this.ink.value || workbench.features.length > count) this.ink.value = "feature";
        count = workbench.features.length;
      },
    );
  }

  get marks(): Stroke[] {
    return this.workbench.document.value.marks ?? [];
  }

  /** The label that the pen gives to the selected feature, or to the first if there is none yet. */
  get label(): number {
    return Math.max(this.workbench.selected.value, 0) + 1;
  }

  /** Removes the marks at these places in `marks`. */
  remove(indices: number[]): void {
    this.workbench.edit((draft) => removeMarks(draft, (_, index) => indices.includes(index)));
    this.workbench.solver.start();
  }

  setReach(reach: Feature["reach"]): void {
    this.workbench.editFeature((feature, draft) => setReach(draft, feature, reach));
    this.workbench.solver.start();
  }

  tintOf({ label = none }: Partial<Stroke>): Tint {
    return label === none ? null : (this.workbench.features[label - 1] ?? newFeature([])).color;
  }

  tool(): SliceTool {
    const { pen } = this;
    const press = (slice: Slice, down: PointerEvent) => {
      if (this.ink.value === "feature" && this.workbench.refusesChange()) return;
      pen.draw(slice, down, this.kind(), (mark) => this.add(slice, mark));
    };
    return {
      press: this.ink.value ? press : undefined,
      draw: (context, slice) => {
        for (const mark of [...this.marks, pen.drawing.value]) {
          if (!mark || this.workbench.features[(mark.label ?? none) - 1]?.hidden) continue;
          if (mark.voxels) drawRuns(context, slice, this.runs.value.get(mark.voxels) ?? [], this.tintOf(mark));
          else if (liesOn(slice, mark)) drawMark(context, slice, mark, this.tintOf(mark));
        }
      },
      drawCursor: (context, slice) => {
        const kind = this.kind();
        if (!this.ink.value || (this.ink.value === "feature" && this.workbench.feature?.locked)) return;
        if (kind.erase) pen.drawCursor(context, slice, "#fff");
        else drawNib(context, slice, kind.closed ? 0 : pen.width.value * slice.scale.value, this.tintOf(kind));
      },
      putDown: () => {
        this.ink.value = null;
      },
    };
  }

  /** What the next mark will be. */
  private kind(): Partial<Stroke> {
    if (this.ink.value === "eraser") return { erase: true };
    const label = this.ink.value === "none" ? none : this.label;
    return this.shape.value === "outline" ? { label, closed: true } : { label };
  }

  private add(slice: Slice, mark: Stroke): void {
    const { workbench } = this;
    const { label = none } = mark;
    if (mark.erase && this.marks.length === 0) return;
    if (label !== none && !this.marks.some((other) => other.label === label)) showInAllPlanes(slice, mark);
    workbench.edit((draft) => {
      // It is the first feature, or an undo took the feature away while the pen was down.
      while (label !== none && draft.features.length < label) draft.features.push(newFeature(draft.features));
      delete draft.features[label - 1]?.hidden;
      addMark(draft, mark, workbench.view.scan);
    });
    workbench.solver.start();
  }
}
