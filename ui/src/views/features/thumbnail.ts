import { context2D, rgb, token } from "../../lib/canvas";
import { clamp } from "../../lib/format";
import { type FieldVolume, indexIn } from "../../model/api/packets";
import type { Grid, Vec3 } from "../../model/api/types";
import type { Run } from "../../model/voxels";
import { Space } from "../slices/geometry";

/** The slice that has half of the voxels before it. */
function medianOf(counts: number[]): number {
  let left = counts.reduce((sum, count) => sum + count) / 2;
  return counts.findIndex((count) => {
    left -= count;
    return left <= 0;
  });
}

/** The voxels of some runs on one axial slice: the one that holds the most of them, or that through their middle. */
export function sectionOf(grid: Grid, runs: Run[], choice: "fullest" | "median"): Vec3[] {
  const { axis } = new Space(grid).planes[0].normal;
  const counts = new Array<number>(grid.size[axis]).fill(0);
  for (const { start, length } of runs) {
    if (axis > 0) counts[start[axis]] += length;
    else for (let n = 0; n < length; n++) counts[start[0] + n]++;
  }
  const slice = choice === "median" ? medianOf(counts) : counts.indexOf(Math.max(...counts));
  return runs.flatMap(({ start: [i, j, k], start, length }): Vec3[] => {
    if (axis === 0) return i <= slice && slice < i + length ? [[slice, j, k]] : [];
    return start[axis] === slice ? Array.from({ length }, (_, n) => [i + n, j, k]) : [];
  });
}

/** The voxel of a section that lies nearest its middle. The middle itself may be a hole, or lie between two eyes. */
export function middleOf(section: Vec3[]): Vec3 {
  const middle = [0, 1, 2].map((axis) => section.reduce((sum, voxel) => sum + voxel[axis], 0) / section.length);
  const distance = (voxel: Vec3) => Math.hypot(...voxel.map((at, axis) => at - middle[axis]));
  return section.reduce((best, voxel) => (distance(voxel) < distance(best) ? voxel : best));
}

/** Draws a section over a field, the same way round as the slice views. */
export function drawThumbnail(canvas: HTMLCanvasElement, grid: Grid, field: FieldVolume, section: Vec3[]): void {
  const { planes, spacing } = new Space(grid);
  const { right, down } = planes[0];
  const image = new ImageData(canvas.width, canvas.height);
  const millimetres = Math.max(...[right, down].map(({ axis }) => field.size[axis] * spacing[axis]));
  const voxelAt = ({ axis, sign }: typeof right, share: number) =>
    Math.floor(field.origin[axis] + field.size[axis] / 2 + (sign * (share - 0.5) * millimetres) / spacing[axis]);
  const [low, high] = field.window.map((value) => 1 + (65534 * (value - field.min)) / (field.max - field.min));
  const highlight = rgb(token("--warning"));
  const lit = new Set(section.map((voxel) => indexIn(field, voxel)));

  const voxel: Vec3 = [...section[0]];
  for (let row = 0; row < image.height; row++) {
    voxel[down.axis] = voxelAt(down, (row + 0.5) / image.height);
    for (let column = 0; column < image.width; column++) {
      voxel[right.axis] = voxelAt(right, (column + 0.5) / image.width);
      const index = indexIn(field, voxel);
      const level = field.data[index] ?? 0;
      const grey = level && 170 * clamp((level - low) / (high - low), 0, 1);
      const color = lit.has(index) ? highlight.map((part) => part * (0.7 + grey / 570)) : [grey, grey, grey];
      image.data.set([...color, 255], 4 * (row * image.width + column));
    }
  }
  context2D(canvas).putImageData(image, 0, 0);
}
