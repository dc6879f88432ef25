import { showError } from "../../lib/overlays";
import { computed, type Readable, type Signal, signal, watch } from "../../lib/signal";
import { indexIn } from "../../model/api/packets";
import type { Interval, Vec3 } from "../../model/api/types";
import { type ColourMap, colourTable } from "./colour-maps";
import { type Cut, cut, decode } from "./cut";
import type { SlicePlane } from "./geometry";
import type { Source, Voxels } from "./sources";

interface Look {
  window?: Interval;
  colours?: ColourMap;
}

/** What the user has set for each source. Blended over another, it has a look of its own. */
export type Looks = Record<string, Look | undefined>;

/** One place for a field in the slices, with the window and the colours that it is drawn in. */
export class Picture {
  /** What is on show, which is the previous source until the chosen one has come. */
  readonly shown = signal<({ source: Source } & Voxels) | null>(null);
  private readonly look: Readable<Look | undefined>;

  constructor(
    private readonly chosen: () => Source | undefined,
    private readonly looks: Signal<Looks>,
    /** Whether it lies over another picture, which shows through wherever it is below its window. */
    readonly over = false,
  ) {
    this.look = computed(() => looks.value[this.key]);
    watch(chosen, () => this.ready().catch(showError));
  }

  /** Resolves once the chosen source is on show. */
  async ready(): Promise<void> {
    const source = this.chosen();
    if (source === this.shown.peek()?.source) return;
    const next = source ? { source, ...(await source.load()) } : null;
    if (this.chosen() === source) this.shown.value = next;
  }

  /** The values at the two ends of the colour map. */
  get window(): Interval {
    const shown = this.shown.value;
    const [low, high] = shown?.window ?? [0, 1];
    // Over another field, ordinary tissue would tint the whole head.
    const brightPartOnly = this.over && shown?.source.colours === "Grey" && !shown.directions;
    return this.look.value?.window ?? [brightPartOnly ? (low + high) / 2 : low, high];
  }

  set window(window: Interval) {
    if (window[0] < window[1]) this.change({ window });
  }

  get colours(): ColourMap {
    const own = this.shown.value?.source.colours ?? "Grey";
    return this.look.value?.colours ?? (this.over && own === "Grey" ? "Hot" : own);
  }

  set colours(colours: ColourMap) {
    this.change({ colours });
  }

  /** Undefined in the background. */
  valueAt(voxel: Vec3): number | undefined {
    const volume = this.shown.value?.volume;
    const code = volume?.data[indexIn(volume, voxel)];
    return volume && code ? decode(volume, code) : undefined;
  }

  /** One pixel for each voxel of a slice. Null until the voxels have come, and where the slice misses them. */
  image(plane: SlicePlane, index: number): { part: Cut; image: ImageData } | null {
    if (!this.shown.value) return null;
    const { volume, directions } = this.shown.value;
    const part = cut(volume, volume.data, plane, index);
    if (!part) return null;
    const tints = directions?.map((component) => cut(volume, component, plane, index)?.values ?? []);
    const [[low, high], table] = [this.window, colourTable(this.colours)];
    // At the low end of a map of two signs lie the strongest values of one.
    const clearBelow = this.over && this.colours !== "Blue–red" ? low : -Infinity;
    const image = new ImageData(part.width, part.height);
    const { data } = image;
    for (let n = 0; n < part.values.length; n++) {
      const value = decode(volume, part.values[n]);
      if (part.values[n] === 0 || value < clearBelow) {
        data[4 * n + 3] = this.over ? 0 : 255;
        continue;
      }
      const share = Math.min(Math.max((value - low) / (high - low), 0), 1);
      const level = 3 * Math.round(255 * share);
      for (let channel = 0; channel < 3; channel++) {
        data[4 * n + channel] = tints ? share * tints[channel][n] : table[level + channel];
      }
      data[4 * n + 3] = 255;
    }
    return { part, image };
  }

  private get key(): string {
    return `${this.shown.value?.source.id}${this.over ? " over" : ""}`;
  }

  private change(look: Look): void {
    const looks = this.looks.peek();
    if (this.shown.peek()) this.looks.value = { ...looks, [this.key]: { ...looks[this.key], ...look } };
  }
}
