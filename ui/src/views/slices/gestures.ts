// What the mouse and the keys do on a slice.

import { listen } from "../../lib/dom";
import { drag, pointIn } from "../../lib/pointer";
import { shortcut } from "../../lib/shortcuts";
import { effect, onCleanup } from "../../lib/signal";
import type { DragMode } from "./display";
import { vec3 } from "./geometry";
import { dragRuler } from "./ruler";
import type { Slice } from "./slice";
import { sliceTool } from "./tool";

/** Each starts a drag and returns what to do as the pointer moves. */
const drags: Record<Exclude<DragMode, "ruler">, (slice: Slice, down: PointerEvent) => (event: PointerEvent) => void> = {
  crosshair(slice, down) {
    const move = (event: PointerEvent) => slice.display.moveCrosshair(slice.coordinatesAt(event));
    move(down);
    return move;
  },

  // As in most viewers: right widens the window, and down raises its level, which darkens the picture.
  window({ picture }, down) {
    const [black, white] = picture.window;
    return (event) => {
      const width = (white - black) * Math.exp((event.clientX - down.clientX) / 200);
      const level = (black + white) / 2 + ((white - black) * (event.clientY - down.clientY)) / 300;
      picture.window = [level - width / 2, level + width / 2];
    };
  },

  pan(slice, down) {
    const held = slice.coordinatesAt(down);
    return (event) => {
      const [center, under] = [slice.display.center.peek(), slice.coordinatesAt(event)];
      const { normal } = slice.plane;
      slice.display.panTo(vec3((axis) => center[axis] + (axis === normal.axis ? 0 : held[axis] - under[axis])));
    };
  },

  zoom(slice, down) {
    const fixed = slice.coordinatesAt(down);
    let last = down.clientY;
    return ({ clientY }) => {
      slice.display.zoomAbout(fixed, Math.exp((last - clientY) / 120));
      last = clientY;
    };
  },
};

function press(slice: Slice, down: PointerEvent): void {
  const tool = sliceTool.peek();
  const { display } = slice;
  let mode = display.mode.peek();
  display.adjusted.value = slice.picture;
  if (down.button === 2) mode = "window";
  else if (down.button === 1 || down.shiftKey) mode = "pan";
  else if (down.ctrlKey || down.metaKey) mode = "crosshair";
  else if (tool?.press) {
    // Nobody should change a mask without seeing it.
    display.maskHidden.value = false;
    tool.press(slice, down);
    return;
  }
  if (mode === "ruler") dragRuler(slice, down);
  else drag(slice.element, down, { move: drags[mode](slice, down) });
}

/** A wheel's notch is one slice. A touchpad sends many small steps, which add up. */
function wheelHandler(slice: Slice): (event: WheelEvent) => void {
  const notch = 40;
  let travelled = 0;
  return (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : notch);
    if (event.ctrlKey || event.metaKey) {
      slice.display.zoomAbout(slice.coordinatesAt(event), Math.exp(-pixels / 400));
      return;
    }
    travelled += pixels;
    // A stroke has to stay on the slice where it began.
    if (Math.abs(travelled) < notch || event.buttons !== 0) return;
    slice.step(slice.plane.normal, -Math.sign(travelled));
    travelled = 0;
  };
}

function pressKey(slice: Slice, event: KeyboardEvent): void {
  const { right, down, normal } = slice.plane;
  const steps: Record<string, Parameters<Slice["step"]> | undefined> = {
    ArrowLeft: [right, -1],
    ArrowRight: [right, 1],
    ArrowUp: [down, -1],
    ArrowDown: [down, 1],
    PageUp: [normal, 1],
    PageDown: [normal, -1],
  };
  const step = steps[event.key];
  if (!step) return;
  event.preventDefault();
  slice.step(...step);
}

/** Tells the other views which voxel is pointed at, also when the slice moves under a resting pointer. */
function shareHover(slice: Slice): void {
  const { plane, picture, display } = slice;
  const { hovered } = display.workbench;
  const leave = () => {
    display.pointer.value = null;
    hovered.value = null;
  };
  // A slice that is taken away from under the pointer hears of no leaving.
  onCleanup(leave);
  effect(() => {
    if (!slice.pointer.value || !slice.pointedAt) return;
    const under = slice.unproject(slice.pointer.value);
    const voxel = vec3((axis) => Math.round(under[axis]));
    if (String(voxel) !== String(hovered.peek())) hovered.value = slice.space.contains(voxel) ? voxel : null;
  });
  listen(slice.element, "pointermove", (event) => {
    display.pointer.value = { plane, picture, at: pointIn(slice.element, event) };
  });
  listen(slice.element, "pointerleave", leave);
}

export function followGestures(slice: Slice): void {
  const { element } = slice;
  listen(element, "pointerdown", (event) => press(slice, event));
  listen(element, "contextmenu", (event) => event.preventDefault());
  listen(element, "wheel", wheelHandler(slice), { passive: false });
  listen(element, "keydown", (event) => pressKey(slice, event));
  shareHover(slice);
}

/** Lists the gestures in the help sheet. */
export function describeGestures(): void {
  const gestures = {
    "Wheel, PgUp, PgDn": "Next or previous slice",
    "Double click": "Enlarge a slice",
    "Ctrl+wheel": "Zoom",
    "Shift+drag": "Pan",
    "Right drag": "Window and level",
    "Ctrl+click, arrows": "Move the crosshair, with any tool",
  };
  for (const [shown, description] of Object.entries(gestures)) {
    shortcut({ group: "Slices", keys: [], shown, description });
  }
}
