import type { Page } from "@playwright/test";
import { dragThrough } from "../e2e/harness";
import { type Plane, type Point, SliceView } from "../e2e/slices";
import type { Vec3, View } from "../src/model/api/types";
import { type Direction, Space } from "../src/views/slices/geometry";

/** Drags the mouse through voxels of one slice, which it shows first. The slices must not be zoomed. */
export async function drawThrough(page: Page, { grid, box }: View, name: Plane, voxels: Vec3[]): Promise<void> {
  const space = new Space(grid);
  const [{ right, down, normal }] = space.planes.filter((plane) => plane.name === name);
  const share = (voxel: Vec3, { axis, sign }: Direction) =>
    0.5 + sign * ((voxel[axis] - box.origin[axis] + 0.5) / box.size[axis] - 0.5);
  const slice = new SliceView(page, name);
  await slice.show(space.sliceNumber(normal, voxels[0][normal.axis]));
  const places = voxels.map((voxel): Point => [share(voxel, right), share(voxel, down)]);
  await dragThrough(page, ...(await slice.points(...places)));
}
