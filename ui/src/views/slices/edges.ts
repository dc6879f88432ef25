// One field's edges over another field, by which an alignment is judged.

import { clamp } from "../../lib/format";
import { computed } from "../../lib/signal";
import { cut, decode } from "./cut";
import { edgePieces } from "./edge-finder";
import type { Viewport } from "./viewport";

export function edgeDrawer(slice: Viewport): (context: CanvasRenderingContext2D) => boolean {
  const { display, plane } = slice;
  const path = computed(() => {
    const field = display.edges.value;
    const part = field && cut(field, field.data, plane, slice.index.value);
    if (!part) return null;
    const [black, white] = field.window;
    const grey = Float32Array.from(part.values, (code) =>
      code === 0 ? Number.NaN : clamp(decode(field, code), black, white) - black,
    );
    const { spacing } = display.space;
    const lines = new Path2D();
    for (const [x, y, dx, dy] of edgePieces(grey, part.width, [spacing[plane.right.axis], spacing[plane.down.axis]])) {
      lines.moveTo(part.x + x - dx, part.y + y - dy);
      lines.lineTo(part.x + x + dx, part.y + y + dy);
    }
    return lines;
  });
  return (context) => {
    if (!path.value) return false;
    const onScreen = new Path2D();
    onScreen.addPath(path.value, slice.transform.value);
    context.lineCap = "round";
    context.strokeStyle = "#ff9d2e";
    context.stroke(onScreen);
    return true;
  };
}
