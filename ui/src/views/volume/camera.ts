// Moves the camera with the mouse and the keyboard.

import { listen } from "../../lib/dom";
import { clamp } from "../../lib/format";
import { drag, type Point, pointIn } from "../../lib/pointer";
import { shortcut } from "../../lib/shortcuts";
import type { Writable } from "../../lib/signal";
import type { Camera } from "./scene";

/** A view from the front, the left and above, which shows depth better than a straight one. */
export const home: Camera = { azimuth: 35, elevation: 20, zoom: 1, pan: [0, 0] };

/** Azimuth and elevation. From above and from below, the face is at the top. */
export const standardViews: Record<string, Point> = {
  Anterior: [0, 0],
  Posterior: [180, 0],
  Left: [90, 0],
  Right: [-90, 0],
  Superior: [180, 90],
  Inferior: [0, -90],
};

const degreesPerPixel = 0.5;
const keyDegrees = 15;
const panLimit = 2;

function turned(camera: Camera, right: number, down: number): Camera {
  const elevation = clamp(camera.elevation + down, -90, 90);
  return { ...camera, azimuth: (camera.azimuth - right) % 360, elevation };
}

function panned(camera: Camera, [right, up]: Point): Camera {
  const moved = (from: number, by: number) => clamp(from + by, -panLimit, panLimit);
  return { ...camera, pan: [moved(camera.pan[0], right), moved(camera.pan[1], up)] };
}

/** Zooms so that what lies at `about`, in half-sides from the centre of the view, stays there. */
function zoomed(camera: Camera, factor: number, about: Point): Camera {
  const zoom = clamp(camera.zoom * factor, 0.5, 16);
  const shift = 1 / zoom - 1 / camera.zoom;
  return panned({ ...camera, zoom }, [about[0] * shift, about[1] * shift]);
}

export function steerCamera(element: HTMLElement, camera: Writable<Camera>): void {
  const halfSide = () => Math.min(element.clientWidth, element.clientHeight) / 2;

  listen(element, "pointerdown", (down) => {
    const start = camera.value;
    const panning = down.button !== 0 || down.shiftKey;
    const radiiPerPixel = 1 / (halfSide() * start.zoom);
    drag(element, down, {
      move(event) {
        const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
        camera.value = panning
          ? panned(start, [dx * radiiPerPixel, -dy * radiiPerPixel])
          : turned(start, dx * degreesPerPixel, dy * degreesPerPixel);
      },
      end(cancelled) {
        if (cancelled) camera.value = start;
      },
    });
  });
  const zoomByWheel = (event: WheelEvent) => {
    event.preventDefault();
    const [x, y] = pointIn(element, event);
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    const about: Point = [(x - element.clientWidth / 2) / halfSide(), (element.clientHeight / 2 - y) / halfSide()];
    camera.value = zoomed(camera.value, Math.exp(-0.0015 * pixels), about);
  };
  listen(element, "wheel", zoomByWheel, { passive: false });
  listen(element, "contextmenu", (event) => event.preventDefault());
  listen(element, "dblclick", () => {
    camera.value = home;
  });
  listen(element, "keydown", (event) => {
    const moves: Record<string, Camera> = {
      ArrowLeft: turned(camera.value, -keyDegrees, 0),
      ArrowRight: turned(camera.value, keyDegrees, 0),
      ArrowUp: turned(camera.value, 0, -keyDegrees),
      ArrowDown: turned(camera.value, 0, keyDegrees),
      PageUp: zoomed(camera.value, 1.25, [0, 0]),
      PageDown: zoomed(camera.value, 0.8, [0, 0]),
      Home: home,
    };
    if (!moves[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    camera.value = moves[event.key];
  });

  const help = {
    "Drag, arrows": "Turn",
    "Shift+drag": "Move",
    "Wheel, Page Up/Down": "Zoom",
    "Double-click, Home": "Reset",
  };
  for (const [shown, verb] of Object.entries(help)) {
    shortcut({ group: "Volume", keys: [], shown, description: `${verb} the view` });
  }
}
