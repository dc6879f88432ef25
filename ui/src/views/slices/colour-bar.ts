// The key to a picture's colours.

import { notationOf } from "../../model/scale";
import { stopsOf } from "./colour-maps";
import type { Picture } from "./picture";

const directions = [
  ["#f33", "Left–right"],
  ["#2c2", "Front–back"],
  ["#46f", "Head–foot"],
];

/** Lines of text that a key takes. */
export const colourBarLines = 3;

/**
 * Draws from the top left corner (x, y), in the context's fill and font. `line` is the height of a line of text, and
 * `halo` a colour that sets the text off from an image.
 */
export function drawColourBar(
  context: CanvasRenderingContext2D,
  picture: Picture,
  { x, y, width, line, halo }: { x: number; y: number; width: number; line: number; halo?: string },
): void {
  if (!picture.shown.value) return;
  const { source } = picture.shown.value;
  const patch = (fill: string | CanvasGradient, row: number, length: number) => {
    context.save();
    context.fillStyle = fill;
    context.fillRect(x, y + (row + 0.15) * line, length, 0.6 * line);
    context.strokeStyle = "#888";
    context.lineWidth = line / 20;
    context.strokeRect(x, y + (row + 0.15) * line, length, 0.6 * line);
    context.restore();
  };
  const write = (text: string, row: number, at: number, align: CanvasTextAlign = "left") => {
    context.textAlign = align;
    context.textBaseline = "middle";
    if (halo) {
      Object.assign(context, { strokeStyle: halo, lineWidth: line / 3 });
      context.strokeText(text, x + at, y + (row + 0.5) * line, 2 * width);
    }
    context.fillText(text, x + at, y + (row + 0.5) * line, 2 * width);
  };
  if (picture.shown.value.directions) {
    for (const [row, [colour, name]] of directions.entries()) {
      patch(colour, row, 0.6 * line);
      write(name, row, line);
    }
    return;
  }
  const [min, max] = picture.window;
  const { unit, format } = notationOf({ min, max, unit: source.unit });
  const ramp = context.createLinearGradient(x, 0, x + width, 0);
  const stops = stopsOf(picture.colours);
  for (const [n, colour] of stops.entries()) ramp.addColorStop(n / (stops.length - 1), colour);
  write(unit ? `${source.quantity} (${unit})` : source.quantity, 0, 0);
  patch(ramp, 1, width);
  write(format(min), 2, 0);
  write(format(max), 2, width, "right");
  if (min === -max) write("0", 2, width / 2, "center");
}
