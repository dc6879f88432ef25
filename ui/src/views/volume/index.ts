// The volume view: the features in the anatomy, drawn by WebGL2 or else by the server.

import "./volume.css";
import { token } from "../../lib/canvas";
import { button, emptyState, iconButton } from "../../lib/controls";
import { append, h, sizeOf, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { icons } from "../../lib/icons";
import type { Pane } from "../../lib/layout";
import { computed, effect, lifetime, type Readable, signal } from "../../lib/signal";
import { withRetries } from "../../model/api/client";
import type { Overlay, Workbench } from "../../model/workbench";
import { steerCamera } from "./camera";
import { Controls } from "./controls";
import { volumeFigure } from "./figure";
import { ServerRenderer } from "./remote";
import { type Anatomy, fetchAnatomy, type Renderer, type RendererEvents, type Scene, visible } from "./scene";
import { WebGLRenderer } from "./webgl";

/** After this many failures with no full picture between them, WebGL2 is given up. */
const webglAttempts = 3;
const retryDelay = 300;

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

  const { renderer, shown, problem, retry } = chooseRenderer(workbench);
  // Without a scene the renderer stops, so a hidden pane takes no time from the one that is maximised.
  effect(() => renderer.value?.show(scene.value));

  const view = h("div", {
    class: "volume",
    role: "img",
    tabindex: 0,
    "aria-label": "Volume rendering",
    "data-renderer": () => renderer.value && (renderer.value instanceof ServerRenderer ? "server" : "webgl"),
    "data-picture": () => (shown.value?.scene === scene.value ? shown.value?.quality : "outdated"),
  });
  effect(() => view.replaceChildren(renderer.value?.canvas ?? ""));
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
  const { figures } = workbench;
  figures.register(
    volumeFigure(renderer, () => ({ size: size.peek(), settings: controls.settings.peek(), overlay: overlay.peek() })),
  );
  const openDialog = () => {
    figures.opened.value = "Volume";
  };
  append(pane.tools, controls.tools(), iconButton(icons.camera, "Save figure", openDialog));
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

/** Keeps a working renderer. All that it draws from lives outside it, so a new one loses nothing. */
function chooseRenderer(workbench: Workbench) {
  const renderer = signal<Renderer | null>(null);
  const shown = signal<{ scene: Scene; quality: "coarse" | "full" } | null>(null);
  const problem = signal("");
  const attempt = signal(0);
  let anatomy: Anatomy | null = null;
  let failures = 0;
  let reason = "This browser has no WebGL2.";

  const create = async (events: RendererEvents, alive: AbortSignal): Promise<Renderer | null> => {
    if (failures < webglAttempts) {
      anatomy ??= await withRetries(() => fetchAnatomy(workbench.id, alive), alive);
      alive.throwIfAborted();
      const local = WebGLRenderer.create(workbench.view.grid, anatomy, events, alive);
      if (local) return local;
    }
    if (workbench.info.serverRendering) return new ServerRenderer(workbench, events, alive);
    problem.value = `${reason} The server cannot draw in its place: it has no OpenGL. Slices, brushes and exports still work.`;
    return null;
  };

  effect(() => {
    const current = attempt.value;
    const alive = lifetime();
    const events: RendererEvents = {
      shown(scene, quality) {
        shown.value = { scene, quality };
        problem.value = "";
        if (quality === "full" && renderer.peek() instanceof WebGLRenderer) failures = 0;
      },
      failed(error) {
        if (alive.aborted) return;
        shown.value = null;
        reason = messageOf(error);
        if (renderer.peek() instanceof ServerRenderer) {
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
    renderer.value = null;
    create(events, alive).then((created) => {
      if (!alive.aborted) renderer.value = created;
    }, events.failed);
  });

  const retry = () => {
    failures = 0;
    problem.value = "";
    attempt.value = attempt.peek() + 1;
  };
  return { renderer, shown, problem, retry };
}
