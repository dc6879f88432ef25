// What the slices can show: the analysis's fields, colour FA, and the maps of slope and fit.

import { withRetries } from "../../model/api/client";
import { type FieldVolume, fetchDirections } from "../../model/api/packets";
import type { Interval } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import type { ColourMap } from "./colour-maps";
import { firstWindow } from "./first-window";

export interface Voxels {
  volume: FieldVolume;
  /** The window to begin with. */
  window: Interval;
  /** Red, green and blue for each voxel. They take the place of a colour map, and the field only dims them. */
  directions?: Uint8Array[];
}

export interface Source {
  /** Tells it from the others, also after the axes have changed, without giving away a name that a file had. */
  id: number;
  name: string;
  /** What its values are, which for colour FA is FA. */
  quantity: string;
  unit: string;
  /** The colour map to begin with. */
  colours: ColourMap;
  /** Whether the service computes it on request. */
  map?: boolean;
  load(): Promise<Voxels>;
}

const colourFA = "Colour FA";

/** FNV-1a, cut to 24 bits. */
function idOf(name: string): number {
  return [...name].reduce((hash, sign) => Math.imul(hash ^ (sign.codePointAt(0) ?? 0), 16777619), 2166136261) >>> 8;
}

/** Keeps what `load` gave, unless it failed. */
function once<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    loading ??= load();
    loading.catch(() => {
      loading = undefined;
    });
    return loading;
  };
}

/** The fields come first, in the order of the view. */
export function sourcesOf(workbench: Workbench): Source[] {
  const { view, id, alive } = workbench;
  const sources = view.fields.map(({ name, unit }, index): Source => {
    const load = once(async () => {
      const volume = await workbench.field(index);
      return { volume, window: firstWindow(volume, unit) };
    });
    return { id: idOf(name), name, quantity: name, unit, colours: "Grey", load };
  });
  const fa = sources.find(({ name }) => name === "FA");
  if (view.directions && fa) {
    const load = once(async () => {
      const [voxels, directions] = await Promise.all([fa.load(), withRetries(() => fetchDirections(id, alive), alive)]);
      return { ...voxels, directions, window: [0, 0.7] as Interval };
    });
    sources.push({ ...fa, id: idOf(`${colourFA}\0`), name: colourFA, load });
  }
  const maps = view.maps.map(({ name, unit, signed }, n): Source => {
    const load = async () => {
      const volume = await workbench.field(view.fields.length + n);
      return { volume, window: volume.window };
    };
    return { id: idOf(name), name, quantity: name, unit, colours: signed ? "Blue–red" : "Viridis", map: true, load };
  });
  return [...sources, ...maps];
}

/** The source that a case opens on, and then those worth setting beside it. */
export function mostTelling({ view }: Workbench, sources: Source[]): Source[] {
  const ranked = view.telling.slice(0, Math.max(view.axes.length, 2)).map((index) => sources[index]);
  const coloured = sources.slice(view.fields.length).filter(({ name }) => name === colourFA);
  return ranked.toSpliced(1, 0, ...coloured);
}
