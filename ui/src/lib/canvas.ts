import { h, type Size, sizeOf } from "./dom";
import { effect, onCleanup, signal } from "./signal";

/** Like `effect`, but runs at most once per `requestAnimationFrame`. */
function drawingEffect(draw: () => void): void {
  const repaints = signal(0);
  let drawn = 0;
  let request = 0;
  effect(() => {
    if (repaints.value !== drawn) {
      drawn = repaints.value;
      draw();
    } else {
      // Something that the last drawing read has changed. Until the next repaint, only `repaints` is followed.
      request = requestAnimationFrame(() => repaints.value++);
    }
  });
  onCleanup(() => cancelAnimationFrame(request));
}

/**
 * A 2-D canvas that fills its positioned parent, sharp on any display. `draw` works in CSS pixels on a cleared
 * canvas, and runs again at the next repaint when the size, or a signal that it read, changes. If it returns
 * false it has drawn nothing, and the browser is spared blending the canvas into every picture beneath it.
 */
export function canvasLayer(draw: (context: CanvasRenderingContext2D, size: Size) => unknown): HTMLCanvasElement {
  const canvas = h("canvas", { class: "layer" });
  const context = context2D(canvas);
  const size = sizeOf(canvas);
  const restored = signal(0);
  canvas.addEventListener("contextrestored", () => restored.value++);
  drawingEffect(() => {
    const { width, height } = size.value;
    void restored.value;
    if (width === 0 || height === 0) return;
    const [columns, rows] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
    context.reset();
    // Chromium keeps showing the old picture of a canvas that was reset and then not drawn on.
    context.fillRect(0, 0, 1, 1);
    context.clearRect(0, 0, 1, 1);
    context.scale(columns / width, rows / height);
    canvas.style.visibility = draw(context, size.value) === false ? "hidden" : "";
  });
  return canvas;
}

export function context2D(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("The browser gave no canvas to draw on.");
  return context;
}

/** The value of a design token of theme.css, such as "--text-muted", for drawing on a canvas. */
export function token(name: string): string {
  let value = tokens.get(name);
  if (!value) {
    value = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
    tokens.set(name, value);
  }
  return value;
}

const tokens = new Map<string, string>();

/** "#rrggbb" or "#rgb" as bytes. */
export function rgb(color: string): [number, number, number] {
  const digits = color.length === 4 ? color.slice(1).replace(/./g, "$&$&") : color.slice(1, 7);
  const packed = Number.parseInt(digits, 16);
  return [packed >> 16, (packed >> 8) & 255, packed & 255];
}
