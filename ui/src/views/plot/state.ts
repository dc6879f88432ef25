import type { Size } from "../../lib/dom";
import { newestOnly } from "../../lib/newest";
import { showError } from "../../lib/overlays";
import type { Point } from "../../lib/pointer";
import { boundsOf, contains } from "../../lib/polygon";
import { preference } from "../../lib/preference";
import { computed, type Readable, signal, watch } from "../../lib/signal";
import { withRetries } from "../../model/api/client";
import { type Density, fetchDensity } from "../../model/api/packets";
import type { DensityMode, Interval, Plane, View } from "../../model/api/types";
import { isFlat } from "../../model/document";
import type { Workbench } from "../../model/workbench";
import type { Brushing } from "../brushing/state";
import { planesOf } from "../brushing/words";
import { Viewport } from "./viewport";

/** The density of one plane, and whether it is shown. */
export class Layer {
  readonly density = signal<Density | null>(null);
  readonly shown;
  /** The settings that `density` was made with. */
  readonly madeWith = signal("");

  constructor(readonly plane: Plane) {
    this.shown = signal(plane.flat === 1);
  }

  /** The logarithm of the density at a place, from 0 to 255. */
  at([x, y]: Point): number {
    const density = this.density.peek();
    if (!density) return 0;
    const column = Math.floor(((x - density.x[0]) / (density.x[1] - density.x[0])) * density.width);
    const row = Math.floor(((y - density.y[0]) / (density.y[1] - density.y[0])) * density.height);
    return column >= 0 && column < density.width ? (density.pixels[row * density.width + column] ?? 0) : 0;
  }
}

/** The settings of the parallel-coordinates view, and the densities that they call for. */
export class Plot {
  readonly workbench: Workbench;
  readonly view: View;
  readonly viewport: Viewport;
  readonly layers: Layer[];
  /** How strongly the samples' curves, the 1-flats and the 2-flats are blended in: index p is for p-flats. */
  readonly weights = [0.45, 1, 1].map((weight, flat) => preference<number>(`plot.weight${flat}`, weight));
  readonly gamma = preference<number>("plot.gamma", 1.3);
  readonly mode;
  readonly minStrength = signal(0);
  /** Whether every layer in view has the density that the settings ask for. */
  readonly loaded: Readable<boolean>;

  constructor(
    readonly brushing: Brushing,
    size: Readable<Size>,
  ) {
    this.workbench = brushing.workbench;
    this.view = this.workbench.view;
    this.viewport = new Viewport(this.view, size);
    this.layers = this.view.planes.map((plane) => new Layer(plane));
    this.mode = signal<DensityMode>(this.view.options.density ?? "dynamic");

    const settings = computed(() => `${this.mode.value} ${this.minStrength.value}`);
    this.loaded = computed(() => this.visible.every((layer) => layer.madeWith.value === settings.value));
    for (const layer of this.layers) this.keepLoaded(layer, settings);
    const started = computed(() => this.layers.every((layer) => layer.plane.flat === 2 || layer.density.value));
    watch(
      () => started.value,
      (ready) => ready && this.fit(),
    );
    watch(
      () => `${this.workbench.selected.value} ${this.workbench.selectedBrush.value} ${this.workbench.brush?.on}`,
      () => this.revealSelectedBrush(),
    );
  }

  /** The layers that can be seen, and so can be brushed. */
  get visible(): Layer[] {
    return this.layers.filter((layer) => layer.shown.value && this.weights[layer.plane.flat].value > 0);
  }

  /** The visible layer that is brightest within a polygon; where all are dark, the one whose middle is nearest. */
  layerUnder(polygon: Point[]): Layer | undefined {
    const { left, right, top, bottom } = boundsOf(polygon);
    const steps = 16;
    const places: Point[] = [];
    for (let n = 0; n < steps * steps; n++) {
      const [across, up] = [((n % steps) + 0.5) / steps, (Math.floor(n / steps) + 0.5) / steps];
      const place: Point = [left + across * (right - left), top + up * (bottom - top)];
      if (contains(polygon, place)) places.push(place);
    }
    const scores = this.visible.map((layer) => {
      const light = places.reduce((sum, place) => sum + layer.at(place) ** 2, 0);
      const offset = Math.abs(left + right - layer.plane.x[0] - layer.plane.x[1]);
      return light * this.weights[layer.plane.flat].value - offset / 100;
    });
    return this.visible[scores.indexOf(Math.max(...scores))];
  }

  /** Shows the axes and nearly all of the visible points. */
  fit(): void {
    const spans = this.visible.flatMap((layer) => (layer.density.value ? occupiedHeights(layer.density.value) : []));
    this.viewport.fit([Math.min(0, ...spans) - 0.06, Math.max(1, ...spans) + 0.04]);
  }

  private keepLoaded(layer: Layer, settings: Readable<string>): void {
    const { id, alive } = this.workbench;
    const fetchNewest = async () => {
      const wanted = settings.peek();
      if (layer.madeWith.peek() === wanted) return;
      const options = { mode: this.mode.peek(), minStrength: this.minStrength.peek() };
      layer.density.value = await fetchDensity(id, layer.plane.name, options, alive);
      layer.madeWith.value = wanted;
    };
    const load = newestOnly(() => withRetries(fetchNewest, alive).catch(showError));
    watch(
      () => layer.shown.value && settings.value,
      (wanted) => wanted && load(),
    );
  }

  private revealSelectedBrush(): void {
    const { brush } = this.workbench;
    if (!brush || brush.retired || !isFlat(brush)) return;
    const planes = planesOf(this.view, brush);
    for (const layer of this.layers) if (planes.includes(layer.plane)) layer.shown.value = true;
  }
}

/** The heights between which all but 0.4% of a density's mass lies. */
function occupiedHeights({ width, height, pixels, max, y }: Density): Interval {
  const mass = Array.from({ length: 256 }, (_, level) => Math.expm1((level / 255) * Math.log1p(max)));
  const below = new Float64Array(height);
  let total = 0;
  for (let row = 0; row < height; row++) {
    for (let n = row * width; n < (row + 1) * width; n++) total += mass[pixels[n]];
    below[row] = total;
  }
  if (total === 0) return [0, 1];
  const heightAt = (share: number) => y[0] + (below.findIndex((sum) => sum >= share * total) / height) * (y[1] - y[0]);
  return [heightAt(0.002), heightAt(0.998)];
}
