import type { Stroke } from "../../model/api/types";
import { addMark, none } from "../../model/painted";
import type { Workbench } from "../../model/workbench";
import { axes, type Space } from "../slices/geometry";
import { changeCleanup, cleanupOf } from "./settings";

/** Whether the boxes around two strokes meet. Stored voxels may lie anywhere. */
function mayTouch(space: Space, one: Stroke, other: Stroke): boolean {
  if (other.voxels) return true;
  const [a, b] = [one, other].map(({ points, radius = 0, axis: normal }) => {
    const voxels = points.map((point) => space.coordinates(point));
    return axes.map((axis) => {
      const along = voxels.map((voxel) => voxel[axis]);
      const margin = axis === normal ? 0.25 : 0.5 + radius / space.spacing[axis];
      return [Math.min(...along) - margin, Math.max(...along) + margin];
    });
  });
  return axes.every((axis) => a[axis][0] <= b[axis][1] && b[axis][0] <= a[axis][1]);
}

/** Adds an edit by hand to the selected feature. Marks hold over edits, so it rubs out those that contradict it. */
export function addEdit(workbench: Workbench, space: Space, edit: Stroke): void {
  const gesture = Symbol("edit");
  const { version, marks = [] } = workbench.document.peek();
  const own = workbench.selected.value + 1;
  const contradicts = (mark: Stroke) =>
    !mark.erase && ((mark.label ?? none) === own) === Boolean(edit.erase) && mayTouch(space, edit, mark);
  changeCleanup(workbench, { edits: [...(cleanupOf(workbench).edits ?? []), edit] }, gesture);
  if (version < 2 || workbench.feature?.locked || !marks.some(contradicts)) return;
  // Held from the start, it asks for no new mask: an edit changes only the voxels under it.
  workbench.edit((draft) => addMark(draft, { ...edit, erase: true, held: true }, workbench.view.scan), gesture);
}
