// The histograms of the axes: of all voxels, and of the selected feature.

import { type Child, svg } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import { svgPoints } from "../../lib/polygon";
import { computed } from "../../lib/signal";
import { fetchHistograms } from "../../model/api/plot";
import type { BrushDocument, RangeBrush } from "../../model/api/types";
import { emptyDocument } from "../../model/document";
import { clampedHeight } from "../../model/scale";
import type { Workbench } from "../../model/workbench";
import { fetchAtRest } from "./rest";

/** The document that the labels are of, while they are current. One that was refused has no features. */
export function labelledDocument({ labels, view }: Workbench): BrushDocument | null {
  if (labels.error.value) return emptyDocument(view);
  const latest = labels.current.value && labels.latest.value;
  // No label depends on the reference.
  return latest ? { ...latest.document, reference: undefined } : null;
}

/** Lengths from 0 to 1 by the square root, which shows tails. Smoothing hides the comb of a field of whole numbers. */
function lengthsOf(counts: ArrayLike<number>): number[] {
  const weights = [1, 2, 3, 2, 1];
  const smooth = Array.from(counts, (own, bin) =>
    weights.reduce((sum, weight, n) => sum + weight * (counts[bin + n - 2] ?? own), 0),
  );
  const most = Math.max(...smooth, 1);
  return smooth.map((count) => Math.sqrt(count / most));
}

export class AxisHistograms {
  readonly counts;
  private readonly color;

  constructor(private readonly workbench: Workbench) {
    this.counts = fetchAtRest(() => {
      const document = labelledDocument(workbench);
      return document && ((signal) => fetchHistograms(workbench.id, document, signal));
    });
    this.color = computed(() => !workbench.feature?.hidden && workbench.feature?.color);
  }

  /** An axis's histograms, each scaled to its own peak. `place` takes a height on the axis and a length to a pixel. */
  shapes(axis: number, place: (height: number, length: number) => Point): Child {
    const counts = this.counts.latest.value?.map((label) => label[axis]);
    if (!counts) return null;
    const shape = (bins: ArrayLike<number>, kind: string, color?: string) => {
      const tips = lengthsOf(bins).map((length, bin) => place((bin + 0.5) / bins.length, length));
      const points = svgPoints([place(0, 0), ...tips, place(1, 0)]);
      return svg("polyline", { class: `histogram ${kind}`, points, style: { "--color": color } });
    };
    const all = counts[0].map((_, bin) => counts.reduce((sum, label) => sum + label[bin], 0));
    const own = this.workbench.selected.value >= 0 && counts[this.workbench.selected.value + 1];
    const color = this.color.value;
    return [shape(all, "all"), own && color && own.some(Boolean) && shape(own, "own", color)];
  }

  /** A range over the histograms of its field, if that is an axis. */
  behind(brush: () => RangeBrush): Child {
    const { axes } = this.workbench.view;
    const index = computed(() => axes.findIndex(({ name }) => name === brush().field));
    const [width, height] = [256, 36];
    const band = () => {
      const [low, high] = brush().range.map((end) => width * clampedHeight(axes[index.value], end));
      return svg("rect", { class: "band", x: low, width: high - low, height });
    };
    const box = { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", height };
    return () =>
      index.value >= 0 &&
      svg(
        "svg",
        { class: "range-histogram", role: "img", "aria-label": `Histogram of ${axes[index.value].name}`, ...box },
        () => this.shapes(index.value, (along, length) => [width * along, height - (height - 2) * length]),
        band,
      );
  }
}
