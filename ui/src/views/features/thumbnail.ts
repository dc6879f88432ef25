import { context2D, rgb, token } from "../../lib/canvas";
import { clamp } from "../../lib/format";
import { type FieldVolume, indexIn, type Segmentation } from "../../model/api/packets";
import type { Grid, Vec3 } from "../../model/api/types";
import { Space } from "../slices/geometry";

/** The slice along a grid axis that holds the most labelled voxels. */
function fullestSlice({ origin, size, labels }: Segmentation, axis: number): number {
  const stride = [1, size[0], size[0] * size[1]][axis];
  const counts = new Array<number>(size[axis]).fill(0);
  for (let n = 0; n < labels.length; n++) if (labels[n]) counts[Math.floor(n / stride) % size[axis]]++;
  return origin[axis] + counts.indexOf(Math.max(...counts));
}

/** Draws the axial slice with most of the labels over the anatomy, the same way round as the slice views. */
export function drawThumbnail(canvas: HTMLCanvasElement, grid: Grid, anatomy: FieldVolume, labels: Segmentation): void {
  const { planes, spacing } = new Space(grid);
  const { right, down, normal } = planes[0];
  const image = new ImageData(canvas.width, canvas.height);
  const millimetres = Math.max(...[right, down].map(({ axis }) => anatomy.size[axis] * spacing[axis]));
  const voxelAt = ({ axis, sign }: typeof right, share: number) =>
    Math.floor(anatomy.origin[axis] + anatomy.size[axis] / 2 + (sign * (share - 0.5) * millimetres) / spacing[axis]);
  const [low, high] = anatomy.window.map((value) => 1 + (65534 * (value - anatomy.min)) / (anatomy.max - anatomy.min));
  const highlight = rgb(token("--warning"));

  const voxel: Vec3 = [0, 0, 0];
  voxel[normal.axis] = fullestSlice(labels, normal.axis);
  for (let row = 0; row < image.height; row++) {
    voxel[down.axis] = voxelAt(down, (row + 0.5) / image.height);
    for (let column = 0; column < image.width; column++) {
      voxel[right.axis] = voxelAt(right, (column + 0.5) / image.width);
      const level = anatomy.data[indexIn(anatomy, voxel)] ?? 0;
      const grey = level && 170 * clamp((level - low) / (high - low), 0, 1);
      const color = labels.labels[indexIn(labels, voxel)] ? highlight : [grey, grey, grey];
      image.data.set([...color, 255], 4 * (row * image.width + column));
    }
  }
  context2D(canvas).putImageData(image, 0, 0);
}
