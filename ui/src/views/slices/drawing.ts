// What the screen and a figure both draw. Each function returns false if there was nothing to draw.

import { context2D, rgb } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { computed, type Readable, sameJSON } from "../../lib/signal";
import type { Segmentation } from "../../model/api/packets";
import { type Cut, cropped, cut, sameCut } from "./cut";
import { type MaskStyle, maskPixels } from "./mask-image";
import type { Picture } from "./picture";
import type { Viewport } from "./viewport";

type Context = CanvasRenderingContext2D;

const scratch = h("canvas");

function onScratch(image: ImageData): HTMLCanvasElement {
  Object.assign(scratch, { width: image.width, height: image.height });
  context2D(scratch).putImageData(image, 0, 0);
  return scratch;
}

/** The viewport's field, and the one that is blended over it. */
export function drawFields(context: Context, { display, plane, picture, index, transform }: Viewport): void {
  const draw = (drawn: Picture, opacity: () => number) => {
    const slice = drawn.image(plane, index.value);
    if (!slice) return;
    context.save();
    context.setTransform(context.getTransform().multiply(transform.value));
    context.imageSmoothingEnabled = display.smooth.value;
    context.globalAlpha = opacity();
    context.drawImage(onScratch(slice.image), slice.part.x - 0.5, slice.part.y - 0.5);
    context.restore();
  };
  draw(picture, () => 1);
  draw(display.blended, () => display.opacity.value);
}

/** The labels in a viewport's slice. New labels that leave this slice as it was give the same cut. */
export function labelsIn(viewport: Viewport, read: () => Segmentation | null | undefined): Readable<Cut | null> {
  const segmentation = computed(read);
  return computed(() => {
    const whole = segmentation.value;
    const part = whole && cut(whole, whole.labels, viewport.plane, viewport.index.value);
    return part ? cropped(part) : null;
  }, sameCut);
}

/** Unless the labels are `alone` on their canvas, they are blended with what it holds. */
export function drawLabels(context: Context, viewport: Viewport, part: Cut, style: MaskStyle, alone = true): boolean {
  const patch = maskPixels(part, context.getTransform().multiply(viewport.transform.value), context.canvas, style);
  if (!patch) return false;
  const image = new ImageData(patch.pixels, patch.width);
  if (alone) {
    context.putImageData(image, patch.x, patch.y);
  } else {
    context.save();
    context.resetTransform();
    context.drawImage(onScratch(image), patch.x, patch.y);
    context.restore();
  }
  return true;
}

/** Returns what draws the features, with outlines of the given width. */
export function maskDrawer(viewport: Viewport, lineWidth: number, alone: boolean): (context: Context) => boolean {
  const { workbench, fill, outline } = viewport.display;
  const labels = labelsIn(viewport, () => (viewport.maskHidden.value ? null : workbench.overlay.value?.segmentation));
  const colors = computed(
    () => workbench.overlay.value?.styles.map(({ hidden, color }) => (hidden ? null : rgb(color))) ?? [],
    sameJSON,
  );
  return (context) => {
    if (!labels.value) return false;
    const { right, down } = viewport.plane;
    const voxel = viewport.scale.value * Math.min(...[right, down].map(({ axis }) => viewport.space.spacing[axis]));
    // Around small voxels a solid outline would hide the anatomy under a speckled mask.
    const strength = outline.value ? Math.min(1, (0.4 * voxel) / lineWidth) : 0;
    const line = Math.max(1, Math.round(lineWidth * context.getTransform().a));
    const style = { colors: colors.value, fill: fill.value, outline: strength, line, shadow: strength === 1 };
    return drawLabels(context, viewport, labels.value, style, alone);
  };
}

/** A round length, which ends at `right`, in the context's fill and font. `unit` is the width of its line. */
export function drawScaleBar(context: Context, viewport: Viewport, right: number, bottom: number, unit = 1): void {
  const scale = viewport.scale.value;
  const length = [100, 50, 20, 10, 5, 2, 1].find((mm) => mm * scale < Math.min(viewport.size.value.width / 4, 120));
  if (!length) return;
  context.fillRect(right - length * scale, bottom, length * scale, unit);
  context.textAlign = "right";
  context.textBaseline = "bottom";
  context.fillText(`${length} mm`, right, bottom - unit);
}
