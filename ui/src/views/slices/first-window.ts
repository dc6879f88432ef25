// The window that a field opens with.

import type { FieldVolume } from "../../model/api/packets";
import type { Interval } from "../../model/api/types";
import { decode } from "./cut";

/** Only the ellipsoid of this share of the box counts, which leaves out the scalp's fat and the noise around a head. */
const core = 0.8;
/** The shares of the core's voxels that are black, and that are short of white. */
const [darkest, brightest] = [0.01, 0.998];
/** The typical tissue is no brighter than this, or else the picture looks washed out. */
const brightestMedian = 0.46;
/** A low end nearer to zero than this share of the high end becomes zero. */
const nearZero = 0.08;
/** Free water at body heat, in mm²/s. A diffusivity far above it is noise or flow. */
const freeWater = 0.003;
const samples = 60_000;

function coreCodes({ size: [width, height, depth], data }: FieldVolume): Uint16Array {
  const codes: number[] = [];
  const off = (index: number, length: number) => ((2 * (index + 0.5)) / length - 1) ** 2;
  // The golden ratio spreads the samples evenly, whatever the size of the box.
  const count = Math.min(samples, data.length);
  for (let sample = 0; sample < count; sample++) {
    const n = count === data.length ? sample : Math.floor(((sample * 0.6180339887498949) % 1) * data.length);
    const row = Math.floor(n / width);
    const distance = off(n % width, width) + off(row % height, height) + off(Math.floor(row / height), depth);
    if (data[n] > 0 && distance <= core ** 2) codes.push(data[n]);
  }
  return Uint16Array.from(codes).sort();
}

export function firstWindow(field: FieldVolume, unit = ""): Interval {
  const codes = coreCodes(field);
  const quantile = (share: number) => decode(field, codes[Math.floor(share * (codes.length - 1))]);
  const [dark, median, bright] = [darkest, 0.5, brightest].map(quantile);
  // Where the core is empty or even, the tissue lies around it.
  if (codes.length < 100 || !(bright - dark > (field.window[1] - field.window[0]) / 10)) return field.window;
  if (unit === "mm²/s" && bright > freeWater && median < freeWater) return [0, freeWater];
  const low = field.min >= 0 && dark < nearZero * bright ? 0 : dark;
  return [low, Math.max(bright, low + (median - low) / brightestMedian)];
}
