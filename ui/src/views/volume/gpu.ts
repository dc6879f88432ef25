// WebGL2 reduced to what the passes need: byte textures, and shaders that cover one.

import anatomy from "shaders/anatomy.frag.glsl";
import blocks from "shaders/blocks.frag.glsl";
import common from "shaders/common.glsl";
import cover from "shaders/cover.vert.glsl";
import extinction from "shaders/extinction.frag.glsl";
import features from "shaders/features.frag.glsl";
import gaps from "shaders/gaps.frag.glsl";
import halve from "shaders/halve.frag.glsl";
import march from "shaders/march.glsl";
import marks from "shaders/marks.frag.glsl";
import paint from "shaders/paint.frag.glsl";
import present from "shaders/present.frag.glsl";
import raysVertex from "shaders/rays.vert.glsl";
import refine from "shaders/refine.frag.glsl";
import restore from "shaders/restore.frag.glsl";
import smooth from "shaders/smooth.frag.glsl";
import spline from "shaders/spline.glsl";
import tissue from "shaders/tissue.frag.glsl";
import type { Vec3 } from "../../model/api/types";

const passes = {
  blocks,
  extinction,
  gaps,
  halve,
  paint,
  smooth,
  restore: spline + restore,
  refine: spline + refine,
  tissue,
  anatomy,
  features,
  present,
  marks,
};
export type Pass = keyof typeof passes;

export interface Texture {
  handle: WebGLTexture;
  target: GLenum;
  size: Vec3;
}

export type Uniforms = Record<string, boolean | number | number[] | Texture>;

interface Program {
  handle: WebGLProgram;
  uniforms: { name: string; type: GLenum; location: WebGLUniformLocation | null }[];
}

/** The part of a target to draw: one layer of a volume, or some rows of an image. */
interface Part {
  layer?: number;
  rows?: [first: number, count: number];
}

export class Gpu {
  private readonly programs = new Map<string, Program>();
  private readonly framebuffer: WebGLFramebuffer;

  constructor(readonly gl: WebGL2RenderingContext) {
    this.framebuffer = gl.createFramebuffer();
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    gl.disable(gl.DITHER);
    gl.enable(gl.SCISSOR_TEST);
  }

  /** A volume with the given bytes, or one to draw into. */
  volume(size: Vec3, channels: 1 | 2 | 4, data?: Uint8Array): Texture {
    const { gl } = this;
    const [internal, layout] = { 1: [gl.R8, gl.RED], 2: [gl.RG8, gl.RG], 4: [gl.RGBA8, gl.RGBA] }[channels];
    const texture = this.texture(gl.TEXTURE_3D, size);
    gl.texStorage3D(gl.TEXTURE_3D, 1, internal, ...size);
    if (data) gl.texSubImage3D(gl.TEXTURE_3D, 0, 0, 0, 0, ...size, layout, gl.UNSIGNED_BYTE, data);
    return texture;
  }

  /** A transparent image to draw into. */
  image(width: number, height: number): Texture {
    const texture = this.texture(this.gl.TEXTURE_2D, [width, height, 1]);
    this.gl.texStorage2D(this.gl.TEXTURE_2D, 1, this.gl.RGBA8, width, height);
    return texture;
  }

  delete(...textures: Texture[]): void {
    for (const { handle } of textures) this.gl.deleteTexture(handle);
  }

  /** Draws into a texture, or onto the canvas. */
  draw(pass: Pass, target: Texture | "canvas", uniforms: Uniforms, { layer = 0, rows }: Part = {}): void {
    const { gl } = this;
    const [width, height] = target === "canvas" ? [gl.drawingBufferWidth, gl.drawingBufferHeight] : target.size;
    this.attach(target, layer);
    this.use(this.program(pass, uniforms), { ...uniforms, layer });
    gl.viewport(0, 0, width, height);
    gl.scissor(0, rows?.[0] ?? 0, width, rows?.[1] ?? height);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  /** An image's pixels, top row first. */
  read(image: Texture): ImageData {
    const [width, height] = image.size;
    const upsideDown = new Uint8Array(4 * width * height);
    this.attach(image, 0);
    this.gl.readPixels(0, 0, width, height, this.gl.RGBA, this.gl.UNSIGNED_BYTE, upsideDown);
    const picture = new ImageData(width, height);
    for (let y = 0; y < height; y++) {
      picture.data.set(upsideDown.subarray(4 * width * y, 4 * width * (y + 1)), 4 * width * (height - 1 - y));
    }
    return picture;
  }

  /** Waits, without blocking the page, until all that was asked for is drawn. */
  async finish(): Promise<void> {
    const { gl } = this;
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (fence && gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) {
      await new Promise((resume) => setTimeout(resume));
    }
    gl.deleteSync(fence);
    if (gl.isContextLost()) throw new Error("The graphics context was lost.");
  }

  /** Throws if a call has failed, so that a picture with missing parts is never taken for the truth. */
  check(): void {
    const code = this.gl.getError();
    if (code !== this.gl.NO_ERROR) throw new Error(`The graphics card cannot draw this volume (WebGL error ${code}).`);
  }

  private texture(target: GLenum, size: Vec3): Texture {
    const { gl } = this;
    const handle = gl.createTexture();
    gl.bindTexture(target, handle);
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    for (const axis of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R]) {
      gl.texParameteri(target, axis, gl.CLAMP_TO_EDGE);
    }
    return { handle, target, size };
  }

  private attach(target: Texture | "canvas", layer: number): void {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, target === "canvas" ? null : this.framebuffer);
    if (target === "canvas") return;
    if (target.target === gl.TEXTURE_3D) {
      gl.framebufferTextureLayer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, target.handle, 0, layer);
    } else {
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, target.target, target.handle, 0);
    }
  }

  private use(program: Program, values: Uniforms): void {
    const { gl } = this;
    gl.useProgram(program.handle);
    let unit = 0;
    for (const { name, type, location } of program.uniforms) {
      const value = values[name];
      if (value === undefined) throw new Error(`The uniform ${name} has no value.`);
      if (Array.isArray(value)) {
        if (type === gl.FLOAT_MAT4) gl.uniformMatrix4fv(location, false, value);
        else gl[`uniform${value.length as 2 | 3 | 4}fv`](location, value);
      } else if (typeof value === "object") {
        gl.activeTexture(gl.TEXTURE0 + unit);
        gl.bindTexture(value.target, value.handle);
        gl.uniform1i(location, unit++);
      } else {
        gl[type === gl.FLOAT ? "uniform1f" : "uniform1i"](location, Number(value));
      }
    }
  }

  /** Choices are compiled in, since a software rasteriser would run all their branches. */
  private program(pass: Pass, { shading, fineVoxels }: Uniforms): Program {
    const castsRays = pass === "anatomy" || pass === "features";
    const choices = `const int SHADING = ${shading};\nconst bool FINE_VOXELS = ${fineVoxels};\n`;
    const variant = castsRays ? pass + choices : pass;
    const program =
      this.programs.get(variant) ??
      (castsRays ? this.compile(raysVertex, choices + march + passes[pass]) : this.compile(cover, passes[pass]));
    this.programs.set(variant, program);
    return program;
  }

  private compile(vertex: string, fragment: string): Program {
    const { gl } = this;
    const handle = gl.createProgram();
    const shaders = [vertex, fragment].map((source, n) => {
      const shader = gl.createShader(n === 0 ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER);
      if (!shader) throw new Error("The graphics context was lost.");
      gl.shaderSource(shader, `#version 300 es\n${common}${source}`);
      gl.compileShader(shader);
      gl.attachShader(handle, shader);
      return shader;
    });
    gl.linkProgram(handle);
    if (!gl.getProgramParameter(handle, gl.LINK_STATUS)) {
      const log = [...shaders.map((shader) => gl.getShaderInfoLog(shader)), gl.getProgramInfoLog(handle)];
      throw new Error(`The graphics driver refused a shader: ${log.join(" ").trim()}`);
    }
    const uniforms = Array.from({ length: gl.getProgramParameter(handle, gl.ACTIVE_UNIFORMS) }, (_, index) => {
      const { name, type } = gl.getActiveUniform(handle, index) ?? { name: "", type: 0 };
      return { name, type, location: gl.getUniformLocation(handle, name) };
    });
    return { handle, uniforms };
  }
}
