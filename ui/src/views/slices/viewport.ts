import type { Size } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import { computed, type Readable } from "../../lib/signal";
import type { Vec3 } from "../../model/api/types";
import type { Display } from "./display";
import { type SlicePlane, type Space, vec3 } from "./geometry";
import type { Picture } from "./picture";

/** What a viewport looks at, and in how much room. Lengths are CSS pixels on the screen, and points in a figure. */
export interface Framing {
  size: Readable<Size>;
  /** Room for the orientation letters on each side. */
  margin: number;
  /** A voxel that the slice passes through. */
  through: Readable<Vec3>;
  /** The voxel coordinates in the middle. */
  center: Readable<Vec3>;
  zoom: Readable<number>;
  /** Left out, the mask is hidden as it is on the screen. */
  maskHidden?: Readable<boolean>;
}

/** One slice of one picture in a rectangle: which one it is, and where its voxels lie. */
export class Viewport {
  readonly space: Space;
  readonly size: Readable<Size>;
  /** The slice's index along the plane's normal. */
  readonly index: Readable<number>;
  /** CSS pixels per millimetre. */
  readonly scale: Readable<number>;
  /** Takes voxel coordinates along `plane.right` and `plane.down` to CSS pixels. */
  readonly transform: Readable<DOMMatrix>;
  readonly maskHidden: Readable<boolean>;

  constructor(
    readonly display: Display,
    readonly plane: SlicePlane,
    readonly picture: Picture,
    { size, margin, through, center, zoom, maskHidden = display.maskHidden }: Framing,
  ) {
    this.space = display.space;
    this.size = size;
    this.maskHidden = maskHidden;
    this.index = computed(() => through.value[plane.normal.axis]);
    this.scale = computed(() => {
      const room = (pixels: number) => Math.max(pixels - 2 * margin, 1);
      const extent = display.extent(plane);
      return zoom.value * Math.min(room(size.value.width) / extent.width, room(size.value.height) / extent.height);
    });
    this.transform = computed(() =>
      new DOMMatrix()
        .translate(size.value.width / 2, size.value.height / 2)
        .scale(this.scale.value)
        .multiply(this.space.flatten(plane))
        .translate(-center.value[plane.right.axis], -center.value[plane.down.axis]),
    );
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

  /** Whether a position lies in this slice. */
  holds(position: Vec3): boolean {
    return this.space.sliceOf(position, this.plane.normal.axis) === this.index.value;
  }

  /** The side of the patient at each edge. */
  get letters(): Record<"left" | "right" | "top" | "bottom", string> {
    const [[left, right], [top, bottom]] = [this.plane.right, this.plane.down].map((way) => [
      this.space.letters({ ...way, sign: way.sign > 0 ? -1 : 1 }),
      this.space.letters(way),
    ]);
    return { left, right, top, bottom };
  }

  /** Says by how much the plane is tilted, unless that is under 3°. */
  get obliquity(): string | null {
    const tilt = this.space.tilt(this.plane);
    return tilt >= 3 ? `oblique ${tilt.toFixed(0)}°` : null;
  }

  /** The slice's number as it is shown. */
  get number(): number {
    return this.space.sliceNumber(this.plane.normal, this.index.value);
  }
}
