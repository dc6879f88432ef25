import { sizeOf } from "../../lib/dom";
import { type Point, pointIn } from "../../lib/pointer";
import { computed, type Readable, signal } from "../../lib/signal";
import type { Vec3 } from "../../model/api/types";
import type { Display } from "./display";
import { type SlicePlane, type Space, vec3 } from "./geometry";

/** Room for the orientation letters, in CSS pixels on each side. */
const margin = 17;

/** One of the three slices: which one it shows, and where its voxels lie on the screen. */
export class Slice {
  readonly space: Space;
  /** The slice's index along the plane's normal. */
  readonly index: Readable<number>;
  /** Where the pointer is, while it is over this slice. */
  readonly pointer = signal<Point | null>(null);
  /** CSS pixels per millimetre. */
  readonly scale: Readable<number>;
  /** Takes voxel coordinates along `plane.right` and `plane.down` to CSS pixels. */
  readonly transform: Readable<DOMMatrix>;

  constructor(
    readonly display: Display,
    readonly plane: SlicePlane,
    readonly element: HTMLElement,
  ) {
    const { space, workbench } = display;
    const size = sizeOf(element);
    const extent = (axis: number) => workbench.view.box.size[axis] * space.spacing[axis];
    this.space = space;
    this.index = computed(() => workbench.crosshair.value[plane.normal.axis]);
    this.scale = computed(() => {
      const room = (pixels: number) => Math.max(pixels - 2 * margin, 1);
      const { width, height } = size.value;
      const fit = Math.min(room(width) / extent(plane.right.axis), room(height) / extent(plane.down.axis));
      return fit * display.zoom.value;
    });
    this.transform = computed(() => {
      const center = display.center.value;
      return new DOMMatrix()
        .translate(size.value.width / 2, size.value.height / 2)
        .scale(this.scale.value)
        .multiply(space.flatten(plane))
        .translate(-center[plane.right.axis], -center[plane.down.axis]);
    });
  }

  /** Where voxel coordinates, projected onto the slice, lie on the screen. */
  project(voxel: Vec3): Point {
    const { right, down } = this.plane;
    const { x, y } = this.transform.value.transformPoint({ x: voxel[right.axis], y: voxel[down.axis] });
    return [x, y];
  }

  /** The same for a position in the patient. */
  projectPosition(position: Vec3): Point {
    return this.project(this.space.coordinates(position));
  }

  /** The voxel coordinates at a place on the screen. */
  unproject([x, y]: Point): Vec3 {
    const { right, down } = this.plane;
    const flat = this.transform.value.inverse().transformPoint({ x, y });
    return vec3((axis) => (axis === right.axis ? flat.x : axis === down.axis ? flat.y : this.index.value));
  }

  coordinatesAt(event: MouseEvent): Vec3 {
    return this.unproject(pointIn(this.element, event));
  }

  positionAt(event: MouseEvent): Vec3 {
    return this.space.position(this.coordinatesAt(event));
  }

  /** Whether a position lies in this slice. */
  holds(position: Vec3): boolean {
    return this.space.sliceOf(position, this.plane.normal.axis) === this.index.value;
  }

  /** The slice's number as it is shown. */
  get number(): number {
    return this.space.sliceNumber(this.plane.normal, this.index.value);
  }

  set number(number: number) {
    this.step(this.plane.normal, number - this.number);
  }

  /** Moves the crosshair by whole voxels. */
  step({ axis, sign }: SlicePlane["normal"], voxels: number): void {
    const from = this.display.workbench.crosshair.peek();
    this.display.moveCrosshair(vec3((n) => from[n] + (n === axis ? sign * voxels : 0)));
  }
}
