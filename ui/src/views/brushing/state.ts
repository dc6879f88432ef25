import { newestOnly } from "../../lib/newest";
import type { Point } from "../../lib/pointer";
import { preference } from "../../lib/preference";
import { shortcut } from "../../lib/shortcuts";
import { signal, watch } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import type { Brush, Plane, Probe } from "../../model/api/types";
import type { Line } from "../../model/flats";
import { appendBrushes, groupsOf, joinGroup, regroup } from "../../model/groups";
import type { Gesture } from "../../model/history";
import type { Workbench } from "../../model/workbench";
import { AxisHistograms } from "./histograms";

export type Tool = "select" | "rectangle" | "lasso";

/** How long the pointer must rest before the server is asked for the voxels under it, in milliseconds. */
const dwell = 90;

/** What the plots and the list of brushes share: the tool in hand, what is pointed at, and the edits of brushes. */
export class Brushing {
  readonly tool = signal<Tool>("lasso");
  /** Whether a new brush narrows the selected one (and), instead of adding to the feature (or). */
  readonly narrowing = signal(false);
  /** Whether pointing at a plot explains the place and lights up its voxels. */
  readonly explaining = preference<boolean>("explain", true);
  /** The line that the place under the pointer stands for. */
  readonly pointedLine = signal<{ plane: Plane; place: Point; line: Line } | null>(null);
  /** Brushes that are only being pointed at. The plots outline them at once, and their voxels follow. */
  readonly pointed = signal<Brush[] | null>(null);
  /** The fit around the voxel under the pointer. */
  readonly probe = signal<Probe | null>(null);
  readonly histograms: AxisHistograms;

  constructor(readonly workbench: Workbench) {
    this.histograms = new AxisHistograms(workbench);
    this.followHoveredVoxel();
    this.lightUpPointed();
    this.bindKeys();
  }

  select(feature: number, brush: number): void {
    this.workbench.selected.value = feature;
    this.workbench.selectedBrush.value = brush;
  }

  /** Adds a brush to the selected feature, and selects it. `invert` swaps "or" and "and" for this once. */
  add(brush: Brush, gesture?: Gesture, invert = false): void {
    const { workbench } = this;
    const selected = workbench.selectedBrush.value;
    workbench.editFeature((feature) => {
      const index = feature.brushes.push(brush) - 1;
      feature.hidden = undefined;
      if (this.narrowing.value !== invert) joinGroup(feature.brushes, index, selected >= 0 ? selected : index - 1);
    }, gesture);
    workbench.selectedBrush.value = (workbench.feature?.brushes.length ?? 0) - 1;
  }

  /** Sets keys of the selected brush. */
  change(keys: Partial<Brush>, gesture?: Gesture): void {
    const index = this.workbench.selectedBrush.value;
    if (index >= 0) this.workbench.editFeature(({ brushes }) => Object.assign(brushes[index], keys), gesture);
  }

  remove(index: number): void {
    this.workbench.editFeature(({ brushes }) => {
      brushes.splice(index, 1);
      regroup(brushes, groupsOf(brushes));
    });
    this.workbench.selectedBrush.value = -1;
    this.pointAway();
  }

  pointAway(): void {
    this.pointed.value = null;
    this.pointedLine.value = null;
  }

  private duplicate(brush: Brush): void {
    this.workbench.editFeature(({ brushes }) => appendBrushes(brushes, [brush]));
    this.workbench.selectedBrush.value = (this.workbench.feature?.brushes.length ?? 0) - 1;
  }

  private followHoveredVoxel(): void {
    const { id, hovered, alive } = this.workbench;
    const ask = newestOnly(async () => {
      const voxel = hovered.peek();
      if (!voxel) return;
      const path = `/analyses/${id}/probe?i=${voxel[0]}&j=${voxel[1]}&k=${voxel[2]}`;
      // A passing glance that fails needs no message; a lost connection has its own.
      const probe = await requestJSON<Probe>(path, { signal: alive }).catch(() => null);
      this.probe.value = hovered.peek() && probe?.foreground ? probe : null;
    });
    watch(
      () => hovered.value?.join(),
      (voxel) => {
        if (voxel) ask();
        else this.probe.value = null;
      },
    );
  }

  private lightUpPointed(): void {
    const { preview } = this.workbench;
    let timer = 0;
    watch(
      () => this.pointed.value,
      (brushes) => {
        const light = () => {
          preview.value = brushes;
        };
        clearTimeout(timer);
        if (brushes) timer = setTimeout(light, dwell);
        else light();
      },
    );
  }

  private bindKeys(): void {
    const { workbench } = this;
    const bind = (keys: string[], description: string, run: () => unknown) =>
      shortcut({ group: "Brushes", keys, description, run });
    const pick = (tool: Tool) => () => {
      this.tool.value = tool;
    };
    const onSelected = (act: (brush: Brush) => void) => () => (workbench.brush ? act(workbench.brush) : false);
    bind(["L"], "Lasso", pick("lasso"));
    bind(["R"], "Rectangle", pick("rectangle"));
    bind(["V"], "Select and pan", pick("select"));
    shortcut({ group: "Brushes", keys: [], shown: "Drag an axis", description: "Brush a range of values" });
    shortcut({ group: "Brushes", keys: [], shown: "Shift+Drag", description: "Narrow the selected brush (and)" });
    shortcut({ group: "Brushes", keys: [], shown: "Drag an edge", description: "Add a corner to a lasso" });
    shortcut({ group: "Brushes", keys: [], shown: "Right click", description: "Remove a corner of a lasso" });
    const remove = () => this.remove(workbench.selectedBrush.value);
    const deselect = () => this.select(workbench.selected.value, -1);
    bind(["Ctrl+D"], "Duplicate the brush", onSelected(this.duplicate.bind(this)));
    bind(["Delete", "Backspace"], "Delete the brush", onSelected(remove));
    bind(["Escape"], "Cancel a drag, or deselect", onSelected(deselect));
  }
}
