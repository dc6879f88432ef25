// One field's edges over another field, by which an alignment is judged.

import { canvasLayer } from "../../lib/canvas";
import { computed } from "../../lib/signal";
import { cut, greyImage } from "./cut";
import { edgePieces } from "./edge-finder";
import type { Slice } from "./slice";

export function edgeLayer(slice: Slice): HTMLCanvasElement {
  const { display, plane } = slice;
  const path = computed(() => {
    const field = display.edges.value;
    const part = field && cut(field, field.data, plane, slice.index.value);
    if (!part) return null;
    const { data } = greyImage(part, field, field.window);
    const grey = Float32Array.from(part.values, (code, n) => (code === 0 ? Number.NaN : data[4 * n]));
    const { spacing } = display.space;
    const lines = new Path2D();
    for (const [x, y, dx, dy] of edgePieces(grey, part.width, [spacing[plane.right.axis], spacing[plane.down.axis]])) {
      lines.moveTo(part.x + x - dx, part.y + y - dy);
      lines.lineTo(part.x + x + dx, part.y + y + dy);
    }
    return lines;
  });
  return canvasLayer((context) => {
    if (!path.value) return;
    const onScreen = new Path2D();
    onScreen.addPath(path.value, slice.transform.value);
    context.lineCap = "round";
    context.strokeStyle = "#ff9d2e";
    context.stroke(onScreen);
  });
}
