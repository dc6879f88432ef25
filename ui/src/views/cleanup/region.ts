// The region of interest is a box along the patient's axes. A slice shows where it cuts the box.

import { drag } from "../../lib/pointer";
import type { Cleanup, Vec3 } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { type AxisIndex, axes, rounded, vec3 } from "../slices/geometry";
import { strokeClearly } from "../slices/pen";
import type { Slice } from "../slices/slice";
import type { SliceTool } from "../slices/tool";
import { changeCleanup, cleanupOf } from "./settings";

type Region = NonNullable<Cleanup["region"]>;
type End = keyof Region;

const ends: End[] = ["min", "max"];

/** How near, in CSS pixels, a press has to be to take hold of a side. */
const reach = 6;

function around(positions: Vec3[]): Region {
  const along = (axis: AxisIndex) => positions.map((position) => position[axis]);
  return { min: vec3((axis) => Math.min(...along(axis))), max: vec3((axis) => Math.max(...along(axis))) };
}

function wholeGrid({ space, plane }: Slice): Region {
  const last = space.size[plane.normal.axis] - 0.5;
  return around([...space.sliceCorners(plane, -0.5), ...space.sliceCorners(plane, last)]);
}

/** Keeps the part of a convex polygon where `depth` is not negative (Sutherland and Hodgman). */
function clip(polygon: Vec3[], depth: (corner: Vec3) => number): Vec3[] {
  return polygon.flatMap((from, n) => {
    const to = polygon[(n + 1) % polygon.length];
    const [a, b] = [depth(from), depth(to)];
    const crossing = a * b < 0 ? [vec3((axis) => from[axis] + ((to[axis] - from[axis]) * a) / (a - b))] : [];
    return a >= 0 ? [from, ...crossing] : crossing;
  });
}

/** Outlines the region and dims what lies outside it. */
export function drawRegion(context: CanvasRenderingContext2D, slice: Slice, { min, max }: Region, color: string): void {
  let section = slice.space.sliceCorners(slice.plane, slice.index.value);
  for (const axis of axes) {
    section = clip(section, (corner) => corner[axis] - min[axis]);
    section = clip(section, (corner) => max[axis] - corner[axis]);
  }
  const trace = () => {
    context.beginPath();
    for (const corner of section) context.lineTo(...slice.projectPosition(corner));
    context.closePath();
  };
  trace();
  context.rect(0, 0, slice.element.clientWidth, slice.element.clientHeight);
  context.fillStyle = "#0007";
  context.fill("evenodd");
  trace();
  strokeClearly(context, color);
}

/** The sides of the region that lie under a position: one at an edge, two at a corner. */
function sidesAt(slice: Slice, region: Region, position: Vec3): [End, AxisIndex][] {
  const inPlane = [slice.plane.right.world, slice.plane.down.world];
  const near = reach / slice.scale.value;
  const within = (axis: AxisIndex) =>
    position[axis] > region.min[axis] - near && position[axis] < region.max[axis] + near;
  if (!inPlane.every(within)) return [];
  return inPlane.flatMap((axis): [End, AxisIndex][] => {
    const end = ends.find((side) => Math.abs(region[side][axis] - position[axis]) < near);
    return end ? [[end, axis]] : [];
  });
}

/** A drag sets the two extents that the slice shows and leaves the third; from a side, it moves only that side. */
export function regionPress(workbench: Workbench): SliceTool["press"] {
  return (slice, down) => {
    const gesture = Symbol("region");
    const start = slice.positionAt(down);
    const existing = cleanupOf(workbench).region;
    const base = structuredClone(existing ?? wholeGrid(slice));
    const held = existing ? sidesAt(slice, existing, start) : [];
    if (held.length === 0) {
      for (const { world } of [slice.plane.right, slice.plane.down]) {
        base.min[world] = start[world];
        held.push(["max", world]);
      }
    }
    drag(slice.element, down, {
      move: (event) => {
        const position = slice.positionAt(event);
        for (const [end, axis] of held) base[end][axis] = position[axis];
        const region = around([rounded(base.min), rounded(base.max)]);
        const flat = axes.some((axis) => region.max[axis] - region.min[axis] < 1 / slice.scale.value);
        if (!flat) changeCleanup(workbench, { region }, gesture);
      },
      end: (cancelled) => cancelled && workbench.history.cancel(gesture),
    });
  };
}
