// The plot as a figure for print: an image of the densities under vector axes, brushes and text.

import { svg } from "../../lib/dom";
import { shortened } from "../../lib/format";
import { signal } from "../../lib/signal";
import { type FigureSource, inksOf, type Print } from "../../model/figures";
import { hueOf, titleOf } from "../../model/flats";
import { notationOf } from "../../model/scale";
import { rasterised, sheet, sheetImage, sheetKey, sheetRatio, sheetWidth } from "../brushing/figure";
import { labelledDocument } from "../brushing/histograms";
import { plainOutline } from "../brushing/outline";
import { backdrop, dataArea, openedTitle } from "./axes";
import { drawCurves, drawFeatureCurves } from "./curves";
import { featureImage, pictureOf, planeImages } from "./densities";
import { plainRanges } from "./ranges";
import { slopeScales } from "./slopes";
import type { Plot } from "./state";
import { drawTinted, tintFeatures, tintPlanes } from "./tint";
import { flatBrushes, projectionOf, withCopies } from "./turns";
import { Viewport } from "./viewport";

/** Densities are smooth, and in finer pixels than this to a unit of the sheet their points would fall apart. */
const finestRatio = 2;

function titles(plot: Plot, viewport: Viewport) {
  const title = (x: number, name: string, note: string) =>
    svg("text", { x, y: 22, "text-anchor": "middle" }, svg("tspan", { class: "name" }, name), note && ` ${note}`);
  const opened = plot.opened.value?.layer.plane;
  if (opened) return title(viewport.size.value.width / 2, ...openedTitle(plot, opened));
  const letters = Math.floor(viewport.axisGap / 6);
  return plot.view.axes.map((axis, index) => {
    const { unit } = notationOf(axis);
    const name = shortened(axis.name, letters);
    return title(viewport.column(index), name, name.length + unit.length < letters ? unit : "");
  });
}

async function drawSheet(plot: Plot, print: Print): Promise<SVGSVGElement> {
  const { workbench, view, brushing } = plot;
  const width = sheetWidth(print);
  const features = workbench.features.filter(({ hidden }) => !hidden);
  const planes = plot.opened.value ? [] : plot.visible.map(({ plane }) => plane);
  const key = sheetKey([...planes.map((p) => ({ name: titleOf(view, p), color: hueOf(view, p) })), ...features], width);
  const height = Math.max(print.aspect ? width / print.aspect - key.height : Math.max(0.5 * width, 250), 140);
  const viewport = new Viewport(plot.viewport.framing.value, signal({ width, height }));

  const ratio = Math.min(sheetRatio(print), finestRatio);
  const [picture, document] = [pictureOf(plot, viewport, ratio), labelledDocument(workbench)];
  const [densities, coloured] = await Promise.all([
    planeImages(plot, picture, workbench.alive),
    document && featureImage(plot, picture, document, workbench.alive),
  ]);
  const image = sheetImage({ width, height }, ratio, (context) => {
    drawCurves(context, plot, viewport, inksOf(print).muted);
    if (coloured) drawFeatureCurves(context, plot, viewport, coloured);
    drawTinted(context, viewport, tintPlanes(plot, densities, coloured !== null, print.background));
    if (coloured) drawTinted(context, viewport, tintFeatures(plot, coloured, print.background));
  });
  return sheet(print, { width, height: height + key.height }, () => {
    const outlines = flatBrushes(plot).map((placed) =>
      withCopies(plot, viewport, placed, plainOutline(brushing, projectionOf(plot, viewport, placed.brush), placed)),
    );
    return [
      image,
      dataArea(viewport, backdrop(plot, viewport), outlines, plainRanges(plot, viewport)),
      slopeScales(plot, viewport),
      titles(plot, viewport),
      key.at(height),
    ];
  });
}

export function plotFigure(plot: Plot): FigureSource {
  return {
    name: "Parallel coordinates",
    svg: (print) => drawSheet(plot, print),
    draw: async (print) => rasterised(print, await drawSheet(plot, print)),
  };
}
