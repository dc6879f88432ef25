import type { Size } from "../../lib/dom";
import { clamp } from "../../lib/format";
import { showError } from "../../lib/overlays";
import type { Point } from "../../lib/pointer";
import { preference } from "../../lib/preference";
import { computed, type Readable, signal, watch } from "../../lib/signal";
import type { FieldVolume } from "../../model/api/packets";
import type { Vec3 } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { type PlaneName, type SlicePlane, Space, vec3 } from "./geometry";
import { rememberDisplay } from "./memory";
import { type Looks, Picture } from "./picture";
import type { Ruler } from "./ruler";
import { mostTelling, type Source, sourcesOf } from "./sources";

/** What dragging with the left button does while no panel has a tool out. */
export type DragMode = "crosshair" | "window" | "pan" | "zoom" | "ruler";

export type Comparison = "none" | "beside" | "blend";

const maxZoom = 24;

/** What the slices share: the fields, their windows, and the place that they look at. */
export class Display {
  readonly space: Space;
  readonly sources: Source[];
  /** The id of the chosen source. */
  readonly field;
  /** The ids of three more. All lie beside it, or the first is blended over it. */
  readonly others;
  readonly comparison = signal<Comparison>("none");
  /** The plane that gets the most room, and in which fields lie side by side unless `allPlanes` is set. */
  readonly large = signal<PlaneName>("axial");
  readonly allPlanes = signal(false);
  readonly looks = signal<Looks>({});
  /** Shows nothing unless fields are blended. */
  readonly blended: Picture;
  /** Of the pictures side by side, the one whose window the settings show. */
  readonly adjusted;
  /** The field whose edges are drawn. */
  readonly edges = signal<FieldVolume | null>(null);
  readonly mode = signal<DragMode>("crosshair");
  readonly maskHidden = signal(false);
  readonly rulers = signal<Ruler[]>([]);
  /** 1 fits the foreground into each slice. */
  readonly zoom = signal(1);
  /** The voxel coordinates in the middle of the slices. */
  readonly center;
  /** The slice that the pointer is over, and where. */
  readonly pointer = signal<{ plane: SlicePlane; picture: Picture; at: Point } | null>(null);
  /** The voxel under the pointer, or else the crosshair. */
  readonly probed: Readable<Vec3>;

  readonly opacity = preference<number>("slices.blend", 0.5);
  readonly fill = preference<number>("slices.fill", 0.4);
  readonly outline = preference<boolean>("slices.outline", true);
  readonly smooth = preference<boolean>("slices.smooth", true);
  readonly showCrosshair = preference<boolean>("slices.crosshair", true);

  private readonly places: Picture[];
  private readonly chosen: Readable<Source[]>;

  constructor(readonly workbench: Workbench) {
    this.space = new Space(workbench.view.grid);
    this.sources = sourcesOf(workbench);
    const [first, ...rest] = mostTelling(workbench, this.sources);
    this.field = signal(first.id);
    this.others = signal([0, 1, 2].map((place): number | null => rest[place]?.id ?? null));
    this.center = signal(this.middle());
    this.probed = computed(() => workbench.hovered.value ?? workbench.crosshair.value);
    rememberDisplay(this);

    const source = (id: number | null) => this.sources.filter((other) => other.id === id);
    this.chosen = computed(() => {
      const beside = this.comparison.value === "beside" ? this.others.value.flatMap(source) : [];
      return [source(this.field.value)[0] ?? first, ...beside];
    });
    this.places = [0, 1, 2, 3].map((place) => new Picture(() => this.chosen.value[place], this.looks));
    this.adjusted = signal(this.places[0]);
    const over = () => (this.comparison.value === "blend" ? source(this.others.value[0])[0] : undefined);
    this.blended = new Picture(over, this.looks, true);
    watch(
      () => workbench.edges.value,
      (chosen) => {
        this.edges.value = null;
        if (!chosen) return;
        this.field.value = this.sources[chosen.over].id;
        workbench.field(chosen.of).then((volume) => {
          if (workbench.edges.peek() === chosen) this.edges.value = volume;
        }, showError);
      },
    );
  }

  /** The chosen field's picture, and those beside it. */
  get pictures(): Picture[] {
    return this.places.slice(0, this.chosen.value.length);
  }

  /** The planes in which each picture is shown. */
  get planes(): SlicePlane[] {
    const all = this.chosen.value.length === 1 || this.allPlanes.value;
    return this.space.planes.filter(({ name }) => all || name === this.large.value);
  }

  /** The foreground's size in a plane, in millimetres. */
  extent({ right, down }: SlicePlane): Size {
    const [width, height] = [right, down].map(
      ({ axis }) => this.workbench.view.box.size[axis] * this.space.spacing[axis],
    );
    return { width, height };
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
    const looks = Object.entries(this.looks.peek());
    this.looks.value = Object.fromEntries(looks.map(([key, look]) => [key, { colours: look?.colours }]));
  }

  middle(): Vec3 {
    const { origin, size } = this.workbench.view.box;
    return vec3((axis) => origin[axis] + (size[axis] - 1) / 2);
  }
}
