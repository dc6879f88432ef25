import { clamp } from "../../lib/format";
import { showError } from "../../lib/overlays";
import { preference } from "../../lib/preference";
import { signal, watch } from "../../lib/signal";
import type { FieldVolume } from "../../model/api/packets";
import type { Interval, Vec3 } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { Space, vec3 } from "./geometry";

/** What dragging with the left button does while no panel has a tool out. */
export type DragMode = "crosshair" | "window" | "pan" | "zoom";

const maxZoom = 24;

/** What the three slices share: the field, its window, and the place that they look at. */
export class Display {
  readonly space: Space;
  /** The index of the chosen field. */
  readonly field;
  /** The field that is on show, which is the previous one until the chosen one has come. */
  readonly shown = signal<{ index: number; volume: FieldVolume } | null>(null);
  /** The field whose edges are drawn. */
  readonly edges = signal<FieldVolume | null>(null);
  readonly mode = signal<DragMode>("crosshair");
  /** 1 fits the foreground into each slice. */
  readonly zoom = signal(1);
  /** The voxel coordinates in the middle of the slices. */
  readonly center;

  readonly fill = preference<number>("slices.fill", 0.4);
  readonly outline = preference<boolean>("slices.outline", true);
  readonly smooth = preference<boolean>("slices.smooth", true);
  readonly showCrosshair = preference<boolean>("slices.crosshair", true);

  private readonly windows = signal<Record<number, Interval | undefined>>({});

  constructor(readonly workbench: Workbench) {
    this.space = new Space(workbench.view.grid);
    this.field = signal(workbench.view.anatomy);
    this.center = signal(this.middle());
    watch(
      () => this.field.value,
      (index) =>
        workbench.field(index).then((volume) => {
          if (this.field.peek() === index) this.shown.value = { index, volume };
        }, showError),
    );
    watch(
      () => workbench.edges.value,
      (chosen) => {
        this.edges.value = null;
        if (!chosen) return;
        this.field.value = chosen.over;
        workbench.field(chosen.of).then((volume) => {
          if (workbench.edges.peek() === chosen) this.edges.value = volume;
        }, showError);
      },
    );
  }

  /** The values shown as black and as white. Each field keeps its own. */
  get window(): Interval {
    const shown = this.shown.value;
    return shown ? (this.windows.value[shown.index] ?? shown.volume.window) : [0, 1];
  }

  set window(range: Interval) {
    const shown = this.shown.peek();
    if (shown && range[0] < range[1]) this.windows.value = { ...this.windows.peek(), [shown.index]: range };
  }

  /** Magnifies by `factor`, keeping the voxel coordinates `fixed` where they are in all three slices. */
  zoomAbout(fixed: Vec3, factor: number): void {
    const [zoom, center] = [this.zoom.peek(), this.center.peek()];
    const next = clamp(zoom * factor, 0.5, maxZoom);
    this.zoom.value = next;
    this.panTo(vec3((axis) => fixed[axis] + ((center[axis] - fixed[axis]) * zoom) / next));
  }

  /** Moves the middle of the slices, but never off the grid, where the picture would be lost. */
  panTo(center: Vec3): void {
    this.center.value = vec3((axis) => clamp(center[axis], -0.5, this.space.size[axis] - 0.5));
  }

  /** Puts the crosshair on the voxel of the grid that is nearest to these coordinates. */
  moveCrosshair(to: Vec3): void {
    const voxel = vec3((axis) => clamp(Math.round(to[axis]), 0, this.space.size[axis] - 1));
    const { crosshair } = this.workbench;
    if (String(voxel) !== String(crosshair.peek())) crosshair.value = voxel;
  }

  reset(): void {
    this.zoom.value = 1;
    this.center.value = this.middle();
    this.windows.value = {};
  }

  private middle(): Vec3 {
    const { origin, size } = this.workbench.view.box;
    return vec3((axis) => origin[axis] + (size[axis] - 1) / 2);
  }
}
