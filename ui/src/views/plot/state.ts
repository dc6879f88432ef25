import type { Size } from "../../lib/dom";
import { isAbort } from "../../lib/errors";
import { showError } from "../../lib/overlays";
import { preference } from "../../lib/preference";
import { type Readable, signal, watch } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import type { Lens } from "../../model/api/plot";
import type { DensityMode, Interval, Plane, View } from "../../model/api/types";
import { isFlat } from "../../model/document";
import type { Workbench } from "../../model/workbench";
import type { Brushing } from "../brushing/state";
import { planesOf } from "../brushing/words";
import { wholePlotLens } from "./lens";
import { allOf, Viewport } from "./viewport";

/** A plane, and whether the whole plot shows it. */
export class Layer {
  readonly shown;

  constructor(readonly plane: Plane) {
    this.shown = signal(plane.flat === 1);
  }
}

/** What a feature's colour shows: its own density, its share of all points, or nothing. */
export type Colouring = "own" | "share" | "none";

/** The settings of the parallel-coordinates view. */
export class Plot {
  readonly workbench: Workbench;
  readonly view: View;
  readonly viewport: Viewport;
  readonly layers: Layer[];
  /** How strongly the samples' curves, the 1-flats and the 2-flats are blended in: index p is for p-flats. */
  readonly weights = [0.45, 1, 1].map((weight, flat) => preference<number>(`plot.weight${flat}`, weight));
  readonly gamma = preference<number>("plot.gamma", 1.3);
  readonly colouring = preference<Colouring>("plot.colouring", "own");
  readonly histograms = preference<boolean>("plot.histograms", true);
  readonly mode;
  readonly minStrength = signal(0);
  /** The subspace that is shown alone and magnified, with its lens. */
  readonly opened = signal<{ layer: Layer; lens: Lens } | null>(null);
  /** The subspace whose lens is on its way. */
  readonly opening = signal<Layer | null>(null);

  constructor(
    readonly brushing: Brushing,
    size: Readable<Size>,
  ) {
    this.workbench = brushing.workbench;
    this.view = this.workbench.view;
    this.layers = this.view.planes.map((plane) => new Layer(plane));
    this.mode = signal<DensityMode>(this.view.options.density ?? "dynamic");
    this.viewport = new Viewport(allOf(this.fittedLens()), size);
    const { workbench } = this;
    const planeOfBrush = () =>
      workbench.brush && isFlat(workbench.brush) && workbench.brush.on + workbench.brush.subspace;
    watch(
      () => `${workbench.selected.value} ${workbench.selectedBrush.value} ${planeOfBrush()}`,
      () => this.revealSelectedBrush(),
    );
  }

  /** The layers that can be seen, and so can be brushed. */
  get visible(): Layer[] {
    if (this.opened.value) return [this.opened.value.layer];
    return this.layers.filter((layer) => layer.shown.value && this.weights[layer.plane.flat].value > 0);
  }

  /** The one turn of a plane that is shown. */
  spanOf(plane: Plane): Interval {
    const x = this.opened.value?.lens.x;
    return x ? [x[0], x[x.length - 1]] : plane.extent.x;
  }

  /** Shows all of the opened subspace, or else the axes and nearly all of the visible points. */
  fit(): void {
    this.viewport.framing.value = allOf(this.fittedLens());
  }

  /** Shows one subspace alone and magnified, or with null the whole plot. */
  async open(layer: Layer | null): Promise<void> {
    this.opening.value = layer;
    const { id, alive } = this.workbench;
    try {
      const path = `/analyses/${id}/lens/${layer?.plane.name}`;
      const opened = layer && { layer, lens: await requestJSON<Lens>(path, { signal: alive }) };
      if (this.opening.peek() !== layer) return;
      this.brushing.pointAway();
      this.opened.value = opened;
      this.fit();
    } catch (error) {
      if (!isAbort(error)) showError(error);
    }
    if (this.opening.peek() === layer) this.opening.value = null;
  }

  private fittedLens(): Lens {
    const planes = this.visible.map(({ plane }) => plane);
    return this.opened.value?.lens ?? wholePlotLens(this.view, planes);
  }

  private revealSelectedBrush(): void {
    const { brush } = this.workbench;
    if (!brush || brush.retired || !isFlat(brush)) return;
    const layers = this.layers.filter(({ plane }) => planesOf(this.view, brush).includes(plane));
    for (const layer of layers) layer.shown.value = true;
    const opened = this.opened.value?.layer;
    if (opened && layers.length > 0 && !layers.includes(opened)) void this.open(layers[0]);
  }
}
