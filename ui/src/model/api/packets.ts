// Binary answers. A packet is a uint32 length, that many bytes of JSON padded to four, then little-endian arrays.

import { catchNetworkError, type RequestOptions, request } from "./client";
import type { Box, BrushDocument, Interval, Vec3 } from "./types";

interface ArrayType<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

export async function requestPacket<Header>(path: string, options: RequestOptions) {
  const buffer = await catchNetworkError((await request(path, options)).arrayBuffer());
  const length = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
  const header: Header = JSON.parse(text.replace(/\0+$/, ""));
  let offset = 4 + Math.ceil(length / 4) * 4;
  const take = <T>(type: ArrayType<T>, count: number): T => {
    const array = new type(buffer, offset, count);
    offset += count * type.BYTES_PER_ELEMENT;
    return array;
  };
  return { header, take };
}

const voxelCount = ([nx, ny, nz]: Vec3) => nx * ny * nz;

/** Labels over a box of the grid; outside it they are 0. Feature n, counted from 0, has label n + 1. */
export interface Segmentation extends Box {
  labels: Uint8Array<ArrayBuffer>;
  /** Multiplies the feature's opacity; 255 leaves it whole. */
  falloff: Uint8Array<ArrayBuffer> | null;
  sampleLabels: Uint8Array;
  /** Voxels and volume of each feature. */
  counts: number[];
  millilitres: number[];
  warnings: string[];
}

function addPlane(fours: Int32Array, plane: Uint8Array, bit: number): void {
  for (let n = 0; n < plane.length; n++) {
    const eight = plane[n];
    if (eight === 0) continue;
    // The product spreads four bits over four bytes.
    fours[2 * n] |= (((eight & 15) * 0x204081) & 0x01010101) << bit;
    fours[2 * n + 1] |= (((eight >> 4) * 0x204081) & 0x01010101) << bit;
  }
}

/** Joins planes that each hold one bit of every label, the lowest first. */
function joinBits(planes: Uint8Array[], voxels: number): Uint8Array<ArrayBuffer> {
  const fours = new Int32Array(2 * Math.ceil(voxels / 8));
  for (const [bit, plane] of planes.entries()) addPlane(fours, plane, bit);
  return new Uint8Array(fours.buffer, 0, voxels);
}

export async function fetchSegmentation(
  id: string,
  route: "classify" | "compare",
  document: BrushDocument,
  signal?: AbortSignal,
): Promise<Segmentation> {
  type Header = Box & {
    counts?: number[];
    millilitres?: number[];
    warnings?: string[];
    sample: number;
    bits: number;
    falloff: boolean;
  };
  // No label depends on the reference, and each step of a drag would carry it.
  const body = { ...document, reference: undefined };
  const headers = { Prefer: "labels=bits" };
  const { header, take } = await requestPacket<Header>(`/analyses/${id}/${route}`, { body, headers, signal });
  const plane = () => take(Uint8Array, Math.ceil(voxelCount(header.size) / 8));
  const voxels = voxelCount(header.size);
  return {
    origin: header.origin,
    size: header.size,
    sampleLabels: take(Uint8Array, header.sample),
    labels: joinBits(Array.from({ length: header.bits }, plane), voxels),
    falloff: header.falloff ? take<Uint8Array<ArrayBuffer>>(Uint8Array, voxels) : null,
    counts: header.counts ?? [],
    millilitres: header.millilitres ?? [],
    warnings: header.warnings ?? [],
  };
}

/** A field over the foreground's box. 0 is background; 1 to 65535 run evenly from `min` to `max`. */
export interface FieldVolume extends Box {
  data: Uint16Array<ArrayBuffer>;
  min: number;
  max: number;
  /** A good range of grey values to begin with, in the field's units. */
  window: Interval;
}

export async function fetchField(id: string, index: number, signal?: AbortSignal): Promise<FieldVolume> {
  const { header, take } = await requestPacket<Omit<FieldVolume, "data">>(`/analyses/${id}/fields/${index}`, {
    signal,
  });
  return { ...header, data: take<Uint16Array<ArrayBuffer>>(Uint16Array, voxelCount(header.size)) };
}

/** The magnitudes of the R, A and S components of the main direction of diffusion, over the fields' box. 255 is 1. */
export async function fetchDirections(id: string, signal?: AbortSignal): Promise<Uint8Array[]> {
  const { header, take } = await requestPacket<Box>(`/analyses/${id}/directions`, { signal });
  return header.size.map(() => take(Uint8Array, voxelCount(header.size)));
}

/** The voxels that the plots draw. */
export interface Sample {
  count: number;
  axes: number;
  /** In the fields' units: voxel n's value on axis a is values[n * axes + a]. */
  values: Float32Array;
  /** Indices into the grid. */
  voxels: Uint32Array;
}

export async function fetchSample(id: string, signal?: AbortSignal): Promise<Sample> {
  const { header, take } = await requestPacket<{ count: number; axes: number }>(`/analyses/${id}/sample`, { signal });
  return { ...header, values: take(Float32Array, header.count * header.axes), voxels: take(Uint32Array, header.count) };
}

/** Where a voxel of the grid lies in a box's arrays, or −1 if it is outside. */
export function indexIn({ origin, size }: Box, voxel: Vec3): number {
  const [i, j, k] = [voxel[0] - origin[0], voxel[1] - origin[1], voxel[2] - origin[2]];
  const inside = i >= 0 && j >= 0 && k >= 0 && i < size[0] && j < size[1] && k < size[2];
  return inside ? i + size[0] * (j + size[1] * k) : -1;
}
