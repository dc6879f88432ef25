// The volume as a figure for print.

import { clamp } from "../../lib/format";
import type { Readable } from "../../lib/signal";
import { type FigureSource, figureCanvas, pointsAcross } from "../../model/figures";
import { type Renderer, type Scene, sides } from "./scene";

/** A figure takes the shape of the pane, so that it shows what the pane does, but within these widths over heights. */
const aspects = { least: 0.75, most: 1.6 };

export function volumeFigure(renderer: Readable<Renderer | null>, current: () => Scene): FigureSource {
  return {
    name: "Volume",
    async draw(print) {
      const drawer = renderer.peek();
      if (!drawer) throw new Error("The volume is not ready, or cannot be drawn here.");
      const scene = current();
      const aspect = print.aspect ?? clamp(scene.size.width / scene.size.height || 1, aspects.least, aspects.most);
      const context = figureCanvas(print, pointsAcross(print) / aspect);
      const { width, height } = context.canvas;
      const scale = Math.min(1, sides.most / Math.max(width, height));
      const picture = await drawer.picture({
        ...scene,
        size: { width: Math.round(scale * width), height: Math.round(scale * height) },
        print: { background: print.background, dpi: scale * print.dpi },
      });
      context.resetTransform();
      context.drawImage(picture, 0, 0, width, height);
      picture.close();
      return context.canvas;
    },
  };
}
