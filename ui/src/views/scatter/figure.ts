// The scatterplots as a figure for print.

import { svg } from "../../lib/dom";
import type { Readable } from "../../lib/signal";
import type { Interval } from "../../model/api/types";
import { type FigureSource, inksOf, type Print } from "../../model/figures";
import { rasterised, sheet, sheetImage, sheetKey, sheetRatio, sheetWidth } from "../brushing/figure";
import { placedBrushes, plainOutline } from "../brushing/outline";
import type { Brushing } from "../brushing/state";
import { clipped } from "../brushing/surface";
import { type Cell, layOut, liesIn, type Pair, projectionOf } from "./cells";
import { labels } from "./labels";
import { drawPoints, positionsIn } from "./points";

export function scatterFigure(brushing: Brushing, domains: Interval[], enlarged: Readable<Pair | null>): FigureSource {
  const { workbench } = brushing;
  const { axes } = workbench.view;
  const frame = (cell: Cell) => {
    const { x, y, width, height } = cell;
    const outlines = placedBrushes(brushing, liesIn(axes, cell)).map((placed) =>
      plainOutline(brushing, projectionOf(axes, cell, placed.brush), placed),
    );
    return [
      svg("rect", { class: "cell", x, y, width, height }),
      clipped(() => [x, y, width, height], outlines),
      labels(axes, domains, cell),
    ];
  };
  const drawSheet = async (print: Print) => {
    const width = sheetWidth(print);
    const key = sheetKey(workbench.overlay.value?.styles.filter(({ hidden }) => !hidden) ?? [], width);
    const size = { width, height: Math.max(print.aspect ? width / print.aspect - key.height : 0.9 * width, 140) };
    const cells = layOut(domains, size, enlarged.value);
    const { paper, text } = inksOf(print);
    const image = sheetImage(size, sheetRatio(print), (context) => {
      const positions = cells.map((cell) => positionsIn(cell, workbench.sample));
      drawPoints(context, workbench, cells, positions, { paper, text });
    });
    return sheet(print, { width, height: size.height + key.height }, () => [
      image,
      cells.map(frame),
      key.at(size.height),
    ]);
  };
  return { name: "Scatterplots", svg: drawSheet, draw: async (print) => rasterised(print, await drawSheet(print)) };
}
