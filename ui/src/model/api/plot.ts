// The pictures and histograms of the plot.

import { requestPacket } from "./packets";
import type { BrushDocument, Schemas } from "./types";

/** Maps a view, the unit square, onto the plot: `x` at even steps across, and columns of `y` at even steps up. */
export type Lens = Schemas["Lens"];

/** Which planes an image shows, through which part of which lens. Its row 0 is at the bottom. */
export type Picture = Schemas["PlotPicture"];

/** For each of the picture's planes, the logarithm of its density from 0 to 255. */
export async function fetchDensities(id: string, picture: Picture, signal?: AbortSignal): Promise<Uint8Array[]> {
  const { take } = await requestPacket(`/analyses/${id}/densities`, { body: picture, signal });
  return picture.planes.map(() => take(Uint8Array, picture.width * picture.height));
}

/** In each pixel, the label of the brightest feature and its level from 0 to 255. */
export interface FeatureDensities {
  labels: Uint8Array;
  levels: Uint8Array;
}

export async function fetchFeatureDensities(
  id: string,
  body: { picture: Picture; document: BrushDocument; againstRest: boolean },
  signal?: AbortSignal,
): Promise<FeatureDensities> {
  const { take } = await requestPacket(`/analyses/${id}/feature-densities`, { body, signal });
  const pixels = body.picture.width * body.picture.height;
  return { labels: take(Uint8Array, pixels), levels: take(Uint8Array, pixels) };
}

/** `[label][axis]` counts voxels in equal bins from the bottom of the axis to its top. Label 0 is no feature. */
export type Histograms = Uint32Array[][];

export async function fetchHistograms(id: string, document: BrushDocument, signal?: AbortSignal): Promise<Histograms> {
  type Header = { labels: number; axes: number; bins: number };
  const { header, take } = await requestPacket<Header>(`/analyses/${id}/histograms`, { body: document, signal });
  return Array.from({ length: header.labels }, () =>
    Array.from({ length: header.axes }, () => take(Uint32Array, header.bins)),
  );
}
