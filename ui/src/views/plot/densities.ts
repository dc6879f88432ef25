// The densities that the plot's view calls for, binned by the server in the very pixels that show them.

import type { Point } from "../../lib/pointer";
import { boundsOf, contains } from "../../lib/polygon";
import { computed, type Readable, sameJSON } from "../../lib/signal";
import { type FeatureDensities, fetchDensities, fetchFeatureDensities, type Picture } from "../../model/api/plot";
import type { BrushDocument } from "../../model/api/types";
import { labelledDocument } from "../brushing/histograms";
import { type Fetched, fetchAtRest } from "../brushing/rest";
import { toView } from "./lens";
import type { Layer, Plot } from "./state";
import type { Viewport } from "./viewport";

/** The longest side that the server draws. */
const longestSide = 2048;

export interface PlaneImages {
  picture: Picture;
  levels: Uint8Array[];
}

export interface FeatureImage extends FeatureDensities {
  picture: Picture;
  /** The colours that the features had when it was asked for; null for a hidden one. */
  colors: (string | null)[];
  sampleLabels: Uint8Array;
}

/** What a viewport shows, at `ratio` pixels to each of its own or as near as the server goes. */
export function pictureOf(plot: Plot, viewport: Viewport, ratio: number): Picture {
  const sides = [viewport.size.value.width, viewport.rows[1] - viewport.rows[0]];
  const scale = Math.min(ratio, longestSide / Math.max(...sides));
  const [width, height] = sides.map((side) => Math.max(Math.round(side * scale), 1));
  const planes = plot.visible.map(({ plane }) => ({ name: plane.name, from: plot.spanOf(plane)[0] }));
  return {
    ...viewport.framing.value,
    width,
    height,
    planes,
    mode: plot.mode.value,
    minStrength: plot.minStrength.value,
  };
}

export async function planeImages(plot: Plot, picture: Picture, signal: AbortSignal): Promise<PlaneImages> {
  return { picture, levels: await fetchDensities(plot.workbench.id, picture, signal) };
}

/** Null if no feature is to be coloured. */
export async function featureImage(
  { workbench, colouring }: Plot,
  picture: Picture,
  labelled: BrushDocument,
  signal: AbortSignal,
): Promise<FeatureImage | null> {
  // Hiding or recolouring a feature gives no new labels, so the looks are today's.
  const features = labelled.features.map((feature, n) => ({ ...feature, hidden: workbench.features[n]?.hidden }));
  const colors = workbench.features.map(({ color, hidden }) => (hidden ? null : color));
  const { counts = [], sampleLabels = new Uint8Array() } = workbench.labels.latest.value?.segmentation ?? {};
  const anyShown = features.some(({ hidden }, n) => !hidden && counts[n] > 0);
  if (!anyShown || colouring.value === "none" || workbench.comparing.value) return null;
  const body = { picture, document: { ...labelled, features }, againstRest: colouring.value === "share" };
  return { ...(await fetchFeatureDensities(workbench.id, body, signal)), picture, colors, sampleLabels };
}

export class Densities {
  readonly planes: Fetched<PlaneImages>;
  readonly features: Fetched<FeatureImage | null>;
  /** Whether the planes' densities are those that the view asks for. */
  readonly loaded: Readable<boolean>;

  constructor(private readonly plot: Plot) {
    const { viewport, workbench } = plot;
    const picture = computed(
      () => (viewport.size.value.width > 0 ? pictureOf(plot, viewport, Math.min(devicePixelRatio, 2)) : null),
      sameJSON,
    );
    this.planes = fetchAtRest(() => {
      const wanted = picture.value;
      return wanted && ((signal) => planeImages(plot, wanted, signal));
    });
    this.loaded = computed(() => this.planes.current.value && !!this.planes.latest.value && !plot.opening.value);
    const looks = computed(
      () => [plot.colouring.value, workbench.comparing.value, workbench.features.map((f) => [f.hidden, f.color])],
      sameJSON,
    );
    this.features = fetchAtRest(() => {
      const [wanted, document] = [picture.value, labelledDocument(workbench)];
      void looks.value;
      return wanted && document && ((signal) => featureImage(plot, wanted, document, signal));
    });
  }

  /** The logarithm of a layer's density at a place, from 0 to 255. */
  at({ plane }: Layer, place: Point): number {
    const images = this.planes.latest.peek();
    if (!images) return 0;
    const { lens, x, y, width, height, planes } = images.picture;
    const [right, up] = toView(lens, place);
    const column = Math.floor(((right - x[0]) / (x[1] - x[0])) * width);
    const row = Math.floor(((up - y[0]) / (y[1] - y[0])) * height);
    const levels = images.levels[planes.findIndex(({ name }) => name === plane.name)];
    return column >= 0 && column < width ? (levels?.[row * width + column] ?? 0) : 0;
  }

  /** The visible layer that is brightest within a polygon; where all are dark, the one whose middle is nearest. */
  layerUnder(polygon: Point[]): Layer | undefined {
    const { visible, weights } = this.plot;
    if (visible.length < 2) return visible[0];
    const { left, right, top, bottom } = boundsOf(polygon);
    const steps = 16;
    const places: Point[] = [];
    for (let n = 0; n < steps * steps; n++) {
      const [across, up] = [((n % steps) + 0.5) / steps, (Math.floor(n / steps) + 0.5) / steps];
      const place: Point = [left + across * (right - left), top + up * (bottom - top)];
      if (contains(polygon, place)) places.push(place);
    }
    const scores = visible.map((layer) => {
      const light = places.reduce((sum, place) => sum + this.at(layer, place) ** 2, 0);
      const [from, to] = layer.plane.extent.x;
      return light * weights[layer.plane.flat].value - Math.abs(left + right - from - to) / 100;
    });
    return visible[scores.indexOf(Math.max(...scores))];
  }
}
