// Draws the volume with WebGL2, a little at a time.

import { rgb, token } from "../../lib/canvas";
import { h } from "../../lib/dom";
import { clamp } from "../../lib/format";
import { newestOnly } from "../../lib/newest";
import type { Grid, Vec3 } from "../../model/api/types";
import { inksOf } from "../../model/figures";
import type { Overlay } from "../../model/workbench";
import { Gpu, type Texture, type Uniforms } from "./gpu";
import { Pacer } from "./pacer";
import { cellsPerRadius, Medium, maxTexels, readsPerMediumTexel, type Work } from "./prefilter";
import { fineVoxels } from "./refinement";
import {
  type Anatomy,
  clipPlanes,
  type Renderer,
  type RendererEvents,
  restDelay,
  type Scene,
  shadings,
  spacingOf,
} from "./scene";

/** The quick medium that follows the hand, and the full one. They are the same where that is quick enough. */
interface Media {
  draft: Medium;
  full: Medium;
  fullIsReady: boolean;
}

/** Besides the anatomy: the features, and a preview that comes and goes in front of them. */
const keptOverlays = 2;
/** Edges are smoothed with four rays to a pixel where that takes no more than this many time slices. */
const oversamplingSlices = 25;
/** A figure gets four rays to a pixel up to this many, however long they take, as on the server. */
const maxFigureRays = 1 << 22;
/** The side of the orientation cube in inches, as on the server. */
const printedMarker = 0.2;
/**
 * While labels keep changing, a coarse picture is followed by a pause this many times as long as it took. That is
 * nothing on a graphics card; a software rasteriser would otherwise take the cores from the labels themselves.
 */
const pausePerDraft = 2;
const longestPause = 600;

export class WebGLRenderer implements Renderer {
  private readonly gpu: Gpu;
  private readonly filtering: Pacer;
  private readonly casting: Pacer;
  private readonly cell: Vec3;
  /** The most recently used comes last. */
  private readonly media = new Map<Anatomy | Overlay, Media>();
  private wanted: Scene | null = null;
  private wake = () => {};
  private lastDraft: { overlay: Overlay | null; pauseEnds: number } = { overlay: null, pauseEnds: 0 };
  private turn: Promise<unknown> = Promise.resolve();

  /** Returns null where the browser has no WebGL2. */
  static create(grid: Grid, anatomy: Anatomy, events: RendererEvents, alive: AbortSignal): WebGLRenderer | null {
    const canvas = h("canvas", { class: "layer" });
    const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false });
    return gl && new WebGLRenderer(canvas, gl, grid, anatomy, events, alive);
  }

  private constructor(
    readonly canvas: HTMLCanvasElement,
    gl: WebGL2RenderingContext,
    private readonly grid: Grid,
    private readonly anatomy: Anatomy,
    private readonly events: RendererEvents,
    private readonly alive: AbortSignal,
  ) {
    this.gpu = new Gpu(gl);
    this.filtering = new Pacer(this.gpu, 4e6);
    this.casting = new Pacer(this.gpu, 2e4);
    this.cell = spacingOf(grid).map((spacing) => anatomy.sphere[3] / cellsPerRadius / spacing) as Vec3;
    const lost = () => events.failed(new Error("The graphics context was lost."));
    canvas.addEventListener("webglcontextlost", lost, { signal: alive });
    // A browser allows few contexts, and collects abandoned ones late.
    alive.addEventListener("abort", () => gl.getExtension("WEBGL_lose_context")?.loseContext());
  }

  show(scene: Scene | null): void {
    this.wanted = scene;
    this.wake();
    this.update();
  }

  picture(scene: Scene): Promise<ImageBitmap> {
    return this.inTurn(async () => {
      const { width, height } = scene.size;
      await this.prefilter(scene, "full", never);
      const marked = this.gpu.image(width, height);
      await this.cast(scene, 4 * width * height > maxFigureRays ? this.bestScale(scene) : 2, marked, never);
      const pixels = this.gpu.read(marked);
      this.gpu.delete(marked);
      this.gpu.check();
      return createImageBitmap(pixels);
    });
  }

  private readonly update = newestOnly(() =>
    this.inTurn(() => this.refine()).catch((error) => this.alive.aborted || this.events.failed(error)),
  );

  /** Keeps one drawing from freeing the media of another. */
  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.turn.then(task);
    this.turn = result.catch(() => {});
    return result;
  }

  /** Draws the wanted scene ever better, until it is done or another is wanted. */
  private async refine(): Promise<void> {
    const pause = this.lastDraft.pauseEnds - performance.now();
    if (pause > 0 && this.wanted?.overlay !== this.lastDraft.overlay) {
      await new Promise((resume) => setTimeout(resume, pause));
    }
    const scene = this.wanted;
    if (!scene) return;
    const start = performance.now();
    const outdated = () => this.wanted !== scene;

    // The coarse picture is always finished, or a hand that keeps moving would never see one.
    await this.prefilter(scene, "draft", never);
    const affordable = Math.sqrt((1.5 * this.casting.budget) / (scene.size.width * scene.size.height));
    await this.cast(scene, clamp(affordable, 0.2, 1), "canvas", never);
    this.events.shown(scene, "coarse");
    const end = performance.now();
    this.lastDraft = { overlay: scene.overlay, pauseEnds: end + Math.min(pausePerDraft * (end - start), longestPause) };

    if (outdated()) return;
    await new Promise<void>((resume) => {
      this.wake = resume;
      setTimeout(resume, restDelay);
    });
    if (!(await this.prefilter(scene, "full", outdated))) return;
    this.gpu.check();
    if (await this.cast(scene, this.bestScale(scene), "canvas", outdated)) this.events.shown(scene, "full");
  }

  private bestScale({ size }: Scene): number {
    const fits = 2 * Math.max(size.width, size.height) <= this.gpu.gl.getParameter(this.gpu.gl.MAX_TEXTURE_SIZE);
    return fits && 4 * size.width * size.height < oversamplingSlices * this.casting.budget ? 2 : 1;
  }

  private async prefilter({ overlay }: Scene, quality: "draft" | "full", stop: () => boolean): Promise<boolean> {
    for (const source of overlay ? [overlay, this.anatomy] : [this.anatomy]) {
      const media = this.mediaOf(source);
      if (quality === "draft" && media.fullIsReady) continue;
      if (!(await this.filtering.run(media[quality].work, stop))) return false;
      media.fullIsReady ||= media[quality] === media.full;
    }
    return !stop();
  }

  private mediaOf(source: Anatomy | Overlay): Media {
    let media = this.media.get(source);
    if (!media) {
      const full = new Medium(this.gpu, source, this.cell, maxTexels);
      const inOneSlice = Math.min(this.filtering.budget / readsPerMediumTexel, maxTexels);
      const draft = new Medium(this.gpu, source, this.cell, inOneSlice);
      const quicker = draft.stride > 1.2 * full.stride || (full.refined && !draft.refined);
      media = { full, draft: quicker ? draft : full, fullIsReady: false };
    }
    this.media.delete(source);
    this.media.set(source, media);
    const overlays = [...this.media].filter(([kept]) => kept !== this.anatomy);
    for (const [old, { draft, full }] of overlays.slice(0, -keptOverlays)) {
      draft.delete();
      full.delete();
      this.media.delete(old);
    }
    return media;
  }

  /** Casts `scale`² rays to a pixel and puts the marked picture on `target`, unless it is stopped. */
  private async cast(scene: Scene, scale: number, target: Texture | "canvas", stop: () => boolean): Promise<boolean> {
    const { width, height } = scene.size;
    const image = () => this.gpu.image(Math.ceil(scale * width), Math.ceil(scale * height));
    const [anatomyPicture, featurePicture] = [image(), image()];
    const uniforms = { ...this.uniforms(scene), anatomyPicture, featurePicture };
    const finished = await this.casting.run(this.strips(anatomyPicture, featurePicture, uniforms), stop);
    if (finished) {
      if (target === "canvas" && (this.canvas.width !== width || this.canvas.height !== height)) {
        Object.assign(this.canvas, scene.size);
      }
      const onScreen = Math.max(0.06 * Math.min(width, height), 30 * devicePixelRatio);
      const markerSize = scene.print ? printedMarker * scene.print.dpi : onScreen;
      this.gpu.draw("present", target, uniforms);
      this.gpu.draw("marks", target, { ...uniforms, markerSize });
    }
    this.gpu.delete(anatomyPicture, featurePicture);
    return finished;
  }

  /** Takes strips from all over the picture in turn, so that empty ones do not mislead the pacer. */
  private *strips(anatomy: Texture, features: Texture, uniforms: Uniforms): Work {
    const [width, height] = anatomy.size;
    const rows = Math.min(8 * Math.ceil(this.casting.budget / width / 16), height);
    const spread = 2;
    const interval = rows * Math.ceil(height / rows / spread);
    for (let start = 0; start < interval; start += rows) {
      for (let first = start; first < height; first += interval) {
        if (uniforms.anatomyOpacity) this.gpu.draw("anatomy", anatomy, uniforms, { rows: [first, rows] });
        if (uniforms.featureShape) this.gpu.draw("features", features, uniforms, { rows: [first, rows] });
        yield width * Math.min(rows, height - first);
      }
    }
  }

  private uniforms({ size, settings, overlay, print }: Scene): Uniforms {
    const { affine } = this.grid;
    const uniforms: Uniforms = {
      affine: [0, 1, 2, 3].flatMap((c) => [affine[0][c], affine[1][c], affine[2][c], Number(c === 3)]),
      sphere: this.anatomy.sphere,
      cell: this.cell,
      fineVoxels: fineVoxels(this.cell),
      size: [size.width, size.height],
      orbit: [settings.azimuth, settings.elevation],
      pan: settings.pan,
      zoom: settings.zoom,
      clipAxis: clipPlanes.map((plane) => Number(plane === settings.clip)),
      clipOffset: settings.clipOffset,
      shading: shadings.indexOf(settings.shading),
      samplingRate: settings.samplingRate,
      anatomyOpacity: settings.anatomy,
      backdrop: rgb(print ? inksOf(print).paper : token("--canvas")).map((level) => level / 255),
    };
    for (const [prefix, source] of Object.entries({ anatomy: this.anatomy, feature: overlay })) {
      if (!source) continue;
      const { draft, full, fullIsReady } = this.mediaOf(source);
      for (const [name, value] of Object.entries((fullIsReady ? full : draft).uniforms))
        uniforms[prefix + name] = value;
    }
    return uniforms;
  }
}

const never = () => false;
