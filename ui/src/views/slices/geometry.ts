// Slices are planes of the voxel grid, never resampled, so that they show exactly the voxels that are exported.
// Each is named after the anatomical plane nearest to it and is shown in the radiological convention.

import type { Grid, Vec3 } from "../../model/api/types";

export type AxisIndex = 0 | 1 | 2;
export type PlaneName = "axial" | "coronal" | "sagittal";

export const axes: AxisIndex[] = [0, 1, 2];

export function vec3(component: (axis: AxisIndex) => number): Vec3 {
  return [component(0), component(1), component(2)];
}

const dot = (a: Vec3, b: Vec3) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a: Vec3, b: Vec3) => vec3((n) => a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3]);

/** A way along one axis of the grid. */
export interface Direction {
  axis: AxisIndex;
  sign: 1 | -1;
  /** The axis of RAS that it is nearest to. */
  world: AxisIndex;
}

export interface SlicePlane {
  name: PlaneName;
  /** The ways that the screen's x and y run. */
  right: Direction;
  down: Direction;
  /** The way that slice numbers rise: towards the patient's right, front or top. */
  normal: Direction;
}

const pairings: AxisIndex[][] = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
];

/** A direction gets a second letter once it is this far off its first, as the sine of 15°. */
const secondLetter = 0.26;

/** A grid's place in the patient. Positions are RAS millimetres; voxel coordinates are whole at voxel centres. */
export class Space {
  readonly size: Vec3;
  readonly spacing: Vec3;
  readonly planes: SlicePlane[];
  private readonly steps: Vec3[];
  private readonly origin: Vec3;

  constructor({ size, affine }: Grid) {
    this.size = size;
    this.steps = axes.map((axis) => vec3((row) => affine[row][axis]));
    this.origin = vec3((row) => affine[row][3]);
    this.spacing = vec3((axis) => Math.hypot(...this.steps[axis]));

    // Choosing the three axes together keeps them distinct even at 45°.
    const fit = (pairing: AxisIndex[]) =>
      pairing.reduce<number>((sum, axis, n) => sum + Math.abs(this.unit(axis)[n]), 0);
    const nearest = pairings.reduce((best, pairing) => (fit(pairing) > fit(best) ? pairing : best));
    const toward = (world: AxisIndex, sign: 1 | -1): Direction => {
      const axis = nearest[world];
      return { axis, world, sign: sign * this.steps[axis][world] > 0 ? 1 : -1 };
    };
    const [left, posterior, inferior] = axes.map((world) => toward(world, -1));
    this.planes = [
      { name: "axial", right: left, down: posterior, normal: toward(2, 1) },
      { name: "coronal", right: left, down: inferior, normal: toward(1, 1) },
      { name: "sagittal", right: posterior, down: inferior, normal: toward(0, 1) },
    ];
  }

  position(voxel: Vec3): Vec3 {
    return vec3((row) =>
      axes.reduce<number>((sum, axis) => sum + this.steps[axis][row] * voxel[axis], this.origin[row]),
    );
  }

  /** The inverse of `position`. */
  coordinates(position: Vec3): Vec3 {
    const offset = vec3((row) => position[row] - this.origin[row]);
    return vec3((axis) => {
      const across = cross(this.steps[(axis + 1) % 3], this.steps[(axis + 2) % 3]);
      return dot(across, offset) / dot(across, this.steps[axis]);
    });
  }

  /** The slice along `axis` that holds a position. */
  sliceOf(position: Vec3, axis: AxisIndex): number {
    return Math.round(this.coordinates(position)[axis]);
  }

  /** A slice's number as it is shown: from 1, whatever order the voxels are stored in. */
  sliceNumber({ axis, sign }: Direction, index: number): number {
    return sign > 0 ? index + 1 : this.size[axis] - index;
  }

  contains(voxel: Vec3): boolean {
    return axes.every((axis) => voxel[axis] >= 0 && voxel[axis] < this.size[axis]);
  }

  /** The positions of the corners of a whole slice, in order around it. */
  sliceCorners({ right, down }: SlicePlane, index: number): Vec3[] {
    const edge = (axis: AxisIndex, far: boolean) => (far ? this.size[axis] : 0) - 0.5;
    return [0, 1, 2, 3].map((corner) =>
      this.position(
        vec3((axis) => {
          if (axis === right.axis) return edge(axis, corner === 1 || corner === 2);
          return axis === down.axis ? edge(axis, corner >= 2) : index;
        }),
      ),
    );
  }

  /** The side of the patient that a direction points to, such as "L", or "LP" if it is oblique. */
  letters({ axis, sign, world }: Direction): string {
    const unit = this.unit(axis);
    const letter = (n: AxisIndex) => (sign * unit[n] > 0 ? "RAS" : "LPI")[n];
    const others = axes.filter((n) => n !== world && Math.abs(unit[n]) > secondLetter);
    return [world, ...others].map(letter).join("");
  }

  /** The angle between a plane and the anatomical one that it is named after, in degrees. */
  tilt({ right, down, normal }: SlicePlane): number {
    const across = cross(this.steps[right.axis], this.steps[down.axis]);
    return (Math.acos(Math.min(1, Math.abs(across[normal.world]) / Math.hypot(...across))) * 180) / Math.PI;
  }

  /** Takes steps along a plane's two axes to millimetres on the screen. A sheared grid keeps its angle. */
  flatten({ right, down }: SlicePlane): DOMMatrix {
    const cosine = right.sign * dot(this.unit(right.axis), this.unit(down.axis));
    const [width, height] = [this.spacing[right.axis], this.spacing[down.axis]];
    const sine = down.sign * Math.sqrt(1 - cosine ** 2);
    return new DOMMatrix([right.sign * width, 0, height * cosine, height * sine, 0, 0]);
  }

  private unit(axis: AxisIndex): Vec3 {
    return vec3((row) => this.steps[axis][row] / this.spacing[axis]);
  }
}

/** A position in words that need no sign convention: "L 12.0  A 3.5  S 40.0". */
export function formatPosition(position: Vec3): string {
  return axes.map((n) => `${(position[n] < 0 ? "LPI" : "RAS")[n]} ${Math.abs(position[n]).toFixed(1)}`).join("\u2002");
}

/** Rounds to 0.01 mm, which keeps brush documents short. */
export function rounded(position: Vec3): Vec3 {
  return vec3((n) => Math.round(100 * position[n]) / 100);
}
