import { sizeOf } from "../../lib/dom";
import { type Point, pointIn } from "../../lib/pointer";
import { computed, type Readable } from "../../lib/signal";
import type { Vec3 } from "../../model/api/types";
import type { Display } from "./display";
import { type SlicePlane, vec3 } from "./geometry";
import type { Picture } from "./picture";
import { Viewport } from "./viewport";

/** A viewport on the screen, which follows the crosshair and takes the pointer. */
export class Slice extends Viewport {
  /** Where the pointer is, while it is over this slice or over the same slice of a field beside it. */
  readonly pointer: Readable<Point | null>;

  constructor(
    display: Display,
    plane: SlicePlane,
    picture: Picture,
    readonly element: HTMLElement,
  ) {
    const { center, zoom, pointer, workbench } = display;
    super(display, plane, picture, { size: sizeOf(element), margin: 17, through: workbench.crosshair, center, zoom });
    this.pointer = computed(() => (pointer.value?.plane === plane ? pointer.value.at : null));
  }

  /** Whether the pointer is over this very slice. */
  get pointedAt(): boolean {
    return !!this.pointer.value && this.display.pointer.value?.picture === this.picture;
  }

  coordinatesAt(event: MouseEvent): Vec3 {
    return this.unproject(pointIn(this.element, event));
  }

  positionAt(event: MouseEvent): Vec3 {
    return this.space.position(this.coordinatesAt(event));
  }

  /** Moves the crosshair by whole voxels. */
  step({ axis, sign }: SlicePlane["normal"], voxels: number): void {
    const from = this.display.workbench.crosshair.peek();
    this.display.moveCrosshair(vec3((n) => from[n] + (n === axis ? sign * voxels : 0)));
  }
}
