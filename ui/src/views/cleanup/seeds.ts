import { pointIn } from "../../lib/pointer";
import type { Vec3 } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { rounded, vec3 } from "../slices/geometry";
import { strokeClearly } from "../slices/pen";
import type { Slice } from "../slices/slice";
import type { SliceTool } from "../slices/tool";
import { changeCleanup, cleanupOf } from "./settings";

/** In CSS pixels. */
const seedRadius = 5;

/** Seeds of other slices show faintly, so that they can be found. */
export function drawSeeds(context: CanvasRenderingContext2D, slice: Slice, seeds: Vec3[]): void {
  for (const seed of seeds) {
    const [x, y] = slice.projectPosition(seed);
    context.globalAlpha = slice.holds(seed) ? 1 : 0.3;
    context.beginPath();
    context.arc(x, y, seedRadius, 0, 2 * Math.PI);
    context.rect(x - 0.5, y - 0.5, 1, 1);
    strokeClearly(context, "#ffffff");
  }
  context.globalAlpha = 1;
}

/** A click puts a seed on a voxel, or takes away the seed that is there. */
export function seedPress(workbench: Workbench): SliceTool["press"] {
  return (slice, event) => {
    const seeds = cleanupOf(workbench).seeds ?? [];
    const [x, y] = pointIn(slice.element, event);
    const others = seeds.filter((seed) => {
      const [seedX, seedY] = slice.projectPosition(seed);
      return !slice.holds(seed) || Math.hypot(seedX - x, seedY - y) > seedRadius + 2;
    });
    const coordinates = slice.coordinatesAt(event);
    const voxel = vec3((axis) => Math.round(coordinates[axis]));
    if (others.length < seeds.length) changeCleanup(workbench, { seeds: others });
    else if (slice.space.contains(voxel)) {
      changeCleanup(workbench, { seeds: [...seeds, rounded(slice.space.position(voxel))] });
    }
  };
}
