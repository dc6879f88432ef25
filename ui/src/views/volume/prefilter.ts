// Makes a volume ready for rays. The same passes run on the server, in render/prefilter.go.

import { rgb } from "../../lib/canvas";
import type { Box, Vec3 } from "../../model/api/types";
import type { Overlay } from "../../model/workbench";
import type { Gpu, Pass, Texture, Uniforms } from "./gpu";
import { furtherSmoothing, refinedSize, restoreRounds } from "./refinement";
import { type Anatomy, volumeOf } from "./scene";

// These match shaders/common.glsl.
const margin = 2;
const blockSide = 4;
const levelCount = 4;

/** The resolution of the finest level of extinction: CELL in shaders/march.glsl. */
export const cellsPerRadius = 32;
/** The most texels of a medium. */
export const maxTexels = 1 << 25;
/** The texture reads of all passes together, for each texel of a medium. */
export const readsPerMediumTexel = 30;

/** Drawing that can pause. It yields how many texture reads, roughly, it has just asked for. */
export type Work<T = void> = Generator<number, T>;

const axes = [0, 1, 2].map((axis) => [0, 1, 2].map((n) => Number(n === axis)));

const readsPerTexel: Partial<Record<Pass, number>> = {
  smooth: 5,
  restore: 30,
  refine: 12,
  blocks: 24,
  gaps: 11,
  extinction: 24,
  halve: 24,
};

/** One volume's textures. They may be drawn from once `work` is done. */
export class Medium {
  readonly work: Work;
  readonly stride: number;
  /** The size of the surface, where that is a finer copy of the shape. */
  readonly refined: Vec3 | null;
  /** The uniforms of the ray casting passes, without the prefix that tells anatomy from features. */
  readonly uniforms: Uniforms;
  private readonly textures: Texture[] = [];
  private readonly box: Box;

  /** `cell` is the voxels to a texel of the finest level of extinction. */
  constructor(
    private readonly gpu: Gpu,
    source: Anatomy | Overlay,
    private readonly cell: Vec3,
    texelLimit: number,
  ) {
    this.box = "signal" in source ? source : source.segmentation;
    this.stride = Math.max(1, Math.cbrt(volumeOf(this.box.size) / texelLimit));
    const isSheet = Math.min(...this.box.size) <= 3;
    this.refined =
      isSheet || this.stride > 1 ? null : refinedSize(texels(this.box.size, [1, 1, 1], margin), cell, texelLimit);
    this.uniforms = { Origin: this.box.origin, Stride: this.stride };
    this.work = this.prefilter(source);
  }

  /** Frees the textures, but for those to keep. */
  delete(keep: unknown[] = []): void {
    this.gpu.delete(...this.textures.filter((texture) => !keep.includes(texture)));
  }

  private *prefilter(source: Anatomy | Overlay): Work {
    const { stride, uniforms, box } = this;
    const size = texels(box.size, [stride, stride, stride], margin);
    const painted = !("signal" in source);
    const unsmoothed = yield* painted ? this.paint(source, size) : this.tissue(source, size);
    const [x, y, z] = axes;

    const [shape, between] = [this.volume(size, 2), this.volume(size, 2)];
    yield* this.run("smooth", shape, { source: unsmoothed, axis: x, fromPaint: painted, keepVoxels: false });
    yield* this.run("smooth", between, { source: shape, axis: y, fromPaint: false, keepVoxels: false });
    yield* this.run("smooth", shape, { source: between, axis: z, fromPaint: false, keepVoxels: painted });
    uniforms.Surface = shape;
    if (this.refined) {
      const source = painted ? yield* this.restored(between, unsmoothed) : shape;
      uniforms.Surface = yield* this.run("refine", this.volume(this.refined, 1), {
        source,
        painted,
        refined: this.refined,
      });
    }

    const blockCounts = texels(size, [blockSide, blockSide, blockSide], 0);
    const [blocks, gaps] = [this.volume(blockCounts, 1), this.volume(blockCounts, 1)];
    yield* this.run("blocks", blocks, { shape });
    yield* this.run("gaps", gaps, { source: blocks, axis: x });
    yield* this.run("gaps", blocks, { source: gaps, axis: y });
    yield* this.run("gaps", gaps, { source: blocks, axis: z });

    const level = (n: number) => this.volume(texels(box.size, scaled(this.cell, 2 ** n), margin), 2);
    const cell = scaled(this.cell, 1 / stride);
    uniforms.Level0 = yield* this.run("extinction", level(0), { shape, paint: unsmoothed, painted, cell });
    for (let n = 1; n < levelCount; n++) {
      uniforms[`Level${n}`] = yield* this.run("halve", level(n), { source: uniforms[`Level${n - 1}`] });
    }
    Object.assign(uniforms, { Shape: shape, Gaps: gaps, ...(painted && { Paint: unsmoothed }) });
    this.delete(Object.values(uniforms));
  }

  /** Smooths a shape that has been smoothed along x and y further, and gives it back its thin parts. */
  private *restored(source: Texture, paint: Texture): Work<Texture> {
    let spare = this.volume(source.size, 2);
    for (const axis of furtherSmoothing(this.cell)) {
      const uniforms = { source, axis: axes[axis], fromPaint: false, keepVoxels: false };
      [source, spare] = [yield* this.run("smooth", spare, uniforms), source];
    }
    for (let round = 0; round < restoreRounds; round++) {
      [source, spare] = [yield* this.run("restore", spare, { source, paint, first: round === 0 }), source];
    }
    return source;
  }

  private tissue({ size: voxels, signal: bytes, level }: Anatomy, size: Vec3): Work<Texture> {
    const signal = this.volume(voxels, 1, bytes);
    return this.run("tissue", this.volume(size, 2), { signal, level, stride: this.stride });
  }

  private paint({ segmentation, styles }: Overlay, size: Vec3): Work<Texture> {
    const entries = new Uint8Array(256 * 4);
    styles.slice(0, 255).forEach(({ color, opacity, hidden }, n) => {
      if (!hidden) entries.set([...rgb(color), Math.round(255 * opacity)], 4 * (n + 1));
    });
    const labels = this.volume(segmentation.size, 1, segmentation.labels);
    const falloff = segmentation.falloff
      ? this.volume(segmentation.size, 1, segmentation.falloff)
      : this.volume([1, 1, 1], 1, Uint8Array.of(255));
    const palette = this.volume([256, 1, 1], 4, entries);
    return this.run("paint", this.volume(size, 4), { labels, falloff, palette, stride: this.stride });
  }

  private *run(pass: Pass, target: Texture, uniforms: Uniforms): Work<Texture> {
    const [width, height, depth] = target.size;
    for (let layer = 0; layer < depth; layer++) {
      this.gpu.draw(pass, target, uniforms, { layer });
      yield width * height * (readsPerTexel[pass] ?? 3);
    }
    return target;
  }

  private volume(size: Vec3, channels: 1 | 2 | 4, data?: Uint8Array): Texture {
    const texture = this.gpu.volume(size, channels, data);
    this.textures.push(texture);
    return texture;
  }
}

/** The size of a texture that covers `size` with cells and has a border of texels all round. */
function texels(size: Vec3, cell: Vec3, border: number): Vec3 {
  return size.map((count, axis) => Math.ceil(count / cell[axis]) + 2 * border) as Vec3;
}

function scaled(vector: Vec3, factor: number): Vec3 {
  return vector.map((part) => part * factor) as Vec3;
}
