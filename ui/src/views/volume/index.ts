// The volume view: the features in the anatomy, drawn by WebGL2 or else by the server.

import "./volume.css";
import { token } from "../../lib/canvas";
import { button, emptyState, iconButton } from "../../lib/controls";
import { append, h, sizeOf, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { icons } from "../../lib/icons";
import type { Pane } from "../../lib/layout";
import { saveFile, showError } from "../../lib/overlays";
import { computed, effect, lifetime, type Readable, signal } from "../../lib/signal";
import { persistently } from "../../model/api/client";
import type { Overlay, Workbench } from "../../model/workbench";
import { steerCamera } from "./camera";
import { Controls } from "./controls";
import { ServerPainter } from "./remote";
import { type Anatomy, fetchAnatomy, type Painter, type PainterEvents, type Scene, visible } from "./scene";
import { WebGLPainter } from "./webgl";

/** After this many failures with no full picture between them, WebGL2 is given up. */
const webglAttempts = 3;
const retryDelay = 300;
/** The longer side of a saved picture, unless the view is larger. */
const savedSide = 1200;

export function mountVolume(workbench: Workbench, pane: Pane): void {
  const overlay = shownOverlay(workbench);
  const controls = new Controls(() => overlay.value !== null);
  const size = sizeOf(pane.body);
  const scene = computed<Scene | null>(() => {
    const [width, height] = [size.value.width, size.value.height].map((side) => Math.round(side * devicePixelRatio));
    const labelsComing = !workbench.overlay.value && workbench.features.length > 0 && !workbench.labels.error.value;
    const ready = width > 0 && height > 0 && !labelsComing;
    return ready ? { size: { width, height }, settings: controls.settings.value, overlay: overlay.value } : null;
  }, sameScene);

  const { painter, shown, problem, retry } = choosePainter(workbench);
  effect(() => {
    if (scene.value) painter.value?.show(scene.value);
  });

  const view = h("div", {
    class: "volume",
    role: "img",
    tabindex: 0,
    "aria-label": "Volume rendering",
    "data-painter": () => painter.value && (painter.value instanceof ServerPainter ? "server" : "webgl"),
    "data-picture": () => (shown.value?.scene === scene.value ? shown.value?.quality : "outdated"),
  });
  effect(() => view.replaceChildren(painter.value?.canvas ?? ""));
  steerCamera(view, controls.camera);

  const explanation = () =>
    emptyState(
      icons.warning,
      "The volume cannot be drawn",
      h("p", {}, () => problem.value),
      button("Try again", retry),
    );
  // A spinner would take from a software rasteriser the time that the picture needs.
  const waiting = () => !shown.value && !problem.value;
  append(
    pane.body,
    view,
    controls.clipBar(),
    when(waiting, () => h("div", { class: "volume-notice hint" }, "Drawing…")),
    when(
      () => problem.value,
      () => h("div", { class: "volume-notice failed" }, explanation()),
    ),
  );
  append(pane.tools, controls.tools(), saveButton(painter, scene));
}

function sameScene(a: Scene | null, b: Scene | null): boolean {
  const sameSize = a?.size.width === b?.size.width && a?.size.height === b?.size.height;
  return sameSize && a?.settings === b?.settings && a?.overlay === b?.overlay;
}

/** The previewed pattern while there is one, and else the workbench's overlay. */
function shownOverlay(workbench: Workbench): Readable<Overlay | null> {
  const styles = [{ name: "Preview", color: token("--highlight"), opacity: 0.8, hidden: false }];
  const preview = computed(() => {
    const segmentation = workbench.previewInVolume.value ? workbench.highlight.value : null;
    return segmentation && { segmentation, styles };
  });
  return computed(() => visible(preview.value ?? workbench.overlay.value));
}

/** Keeps a working painter. All that it draws from lives outside it, so a new one loses nothing. */
function choosePainter(workbench: Workbench) {
  const painter = signal<Painter | null>(null);
  const shown = signal<{ scene: Scene; quality: "coarse" | "full" } | null>(null);
  const problem = signal("");
  const attempt = signal(0);
  let anatomy: Anatomy | null = null;
  let failures = 0;
  let reason = "This browser has no WebGL2.";

  const create = async (events: PainterEvents, alive: AbortSignal): Promise<Painter | null> => {
    if (failures < webglAttempts) {
      anatomy ??= await persistently(() => fetchAnatomy(workbench.id, alive), alive);
      alive.throwIfAborted();
      const local = WebGLPainter.create(workbench.view.grid, anatomy, events, alive);
      if (local) return local;
    }
    if (workbench.info.serverRendering) return new ServerPainter(workbench, events, alive);
    problem.value = `${reason} The server cannot draw in its place: it has no OpenGL. Slices, brushes and exports still work.`;
    return null;
  };

  effect(() => {
    const current = attempt.value;
    const alive = lifetime();
    const events: PainterEvents = {
      shown(scene, quality) {
        shown.value = { scene, quality };
        problem.value = "";
        if (quality === "full" && painter.peek() instanceof WebGLPainter) failures = 0;
      },
      failed(error) {
        if (alive.aborted) return;
        shown.value = null;
        reason = messageOf(error);
        if (painter.peek() instanceof ServerPainter) {
          problem.value = reason;
          return;
        }
        setTimeout(() => {
          if (attempt.peek() !== current) return;
          failures++;
          attempt.value = current + 1;
        }, retryDelay);
      },
    };
    painter.value = null;
    create(events, alive).then((created) => {
      if (!alive.aborted) painter.value = created;
    }, events.failed);
  });

  const retry = () => {
    failures = 0;
    problem.value = "";
    attempt.value = attempt.peek() + 1;
  };
  return { painter, shown, problem, retry };
}

function saveButton(painter: Readable<Painter | null>, scene: Readable<Scene | null>): HTMLElement {
  const saving = signal(false);
  const save = async () => {
    if (!painter.value || !scene.value) return;
    const { width, height } = scene.value.size;
    const scale = Math.max(1, savedSide / Math.max(width, height));
    const size = { width: Math.round(scale * width), height: Math.round(scale * height) };
    saving.value = true;
    try {
      saveFile(await painter.value.picture({ ...scene.value, size }), "cipd-volume.png");
    } catch (error) {
      showError(error);
    }
    saving.value = false;
  };
  return iconButton(icons.camera, "Save picture", save, { disabled: () => saving.value || !painter.value });
}
