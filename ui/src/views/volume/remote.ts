// Has the server draw the volume, for a browser without WebGL2.

import { context2D } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { newestOnly } from "../../lib/newest";
import { catchNetworkError, request, withRetries } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { type Renderer, type RendererEvents, restDelay, type Scene, sides } from "./scene";

export class ServerRenderer implements Renderer {
  readonly canvas = h("canvas", { class: "layer" });
  private wanted: Scene | null = null;
  private drafted: Scene | null = null;
  private resting = 0;

  constructor(
    private readonly workbench: Workbench,
    private readonly events: RendererEvents,
    private readonly alive: AbortSignal,
  ) {}

  show(scene: Scene | null): void {
    this.wanted = scene;
    clearTimeout(this.resting);
    this.update();
  }

  async picture(scene: Scene, draft = false): Promise<ImageBitmap> {
    const { id, document, comparing, previewedDocument } = this.workbench;
    const previewed = structuredClone(previewedDocument.peek());
    const shown = previewed ?? document.peek();
    if (previewed) Object.assign(shown.features[0], scene.overlay?.styles[0]);
    const scale = Math.min(1, sides.most / Math.max(scene.size.width, scene.size.height));
    const [width, height] = [scene.size.width, scene.size.height].map((side) =>
      Math.max(Math.floor(scale * side), sides.least),
    );
    const body = {
      document: shown,
      compare: comparing.peek() && !previewed,
      view: { ...scene.settings, width, height, draft, ...scene.print, omitNotice: Boolean(scene.print) },
    } satisfies Schemas["PictureRequest"];
    const ask = async () =>
      catchNetworkError((await request(`/analyses/${id}/picture`, { body, signal: this.alive })).blob());
    return createImageBitmap(await withRetries(ask, this.alive));
  }

  private readonly update = newestOnly(() =>
    this.refine().catch((error) => this.alive.aborted || this.events.failed(error)),
  );

  private async refine(): Promise<void> {
    const scene = this.wanted;
    if (!scene) return;
    const draft = scene !== this.drafted;
    this.drafted = scene;
    const bitmap = await this.picture(scene, draft);
    Object.assign(this.canvas, { width: bitmap.width, height: bitmap.height });
    context2D(this.canvas).drawImage(bitmap, 0, 0);
    bitmap.close();
    this.events.shown(scene, draft ? "coarse" : "full");
    if (draft && scene === this.wanted) this.resting = window.setTimeout(this.update, restDelay);
  }
}
