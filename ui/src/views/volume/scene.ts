// What a picture of the volume shows, and from where. `Settings` is the server's render.View.

import type { Size } from "../../lib/dom";
import type { Point } from "../../lib/pointer";
import { requestPacket } from "../../model/api/packets";
import type { Box, Grid, Vec3 } from "../../model/api/types";
import type { Print } from "../../model/figures";
import type { Overlay } from "../../model/workbench";

/** In the order of the shader's constants. */
export const shadings = ["occlusion", "optimized", "phong"] as const;
/** In the order of the RAS axes that they are normal to. */
export const clipPlanes = ["sagittal", "coronal", "axial"] as const;

export interface Camera {
  /** Degrees: 0 looks at the face, 90 at the left side. */
  azimuth: number;
  elevation: number;
  zoom: number;
  /** Right and up, in radii of the subject. */
  pan: Point;
}

export interface Settings extends Camera {
  shading: (typeof shadings)[number];
  samplingRate: number;
  /** The anatomy's opacity. */
  anatomy: number;
  clip: (typeof clipPlanes)[number] | "";
  clipOffset: number;
}

export interface Scene {
  /** In device pixels. */
  size: Size;
  settings: Settings;
  /** Null where no feature shows. */
  overlay: Overlay | null;
  /** Set for a figure. */
  print?: Pick<Print, "background" | "dpi">;
}

/** What draws scenes into the pane: WebGL2, or the server. */
export interface Renderer {
  canvas: HTMLCanvasElement;
  /** Shows a scene coarsely at once, and in full when no other has followed it for a moment. */
  show(scene: Scene | null): void;
  /** Draws a scene in full, for a figure. */
  picture(scene: Scene): Promise<ImageBitmap>;
}

export interface RendererEvents {
  /** The canvas now shows this scene. */
  shown(scene: Scene, quality: "coarse" | "full"): void;
  failed(error: unknown): void;
}

/** The limits on a side of a picture, which are the server's. */
export const sides = { least: 16, most: 4096 };

/** How long a scene must last before it is drawn in full, in milliseconds. */
export const restDelay = 160;

/** The anatomical signal over the foreground's box. */
export interface Anatomy extends Box {
  signal: Uint8Array;
  /** The signal, from 0 to 1, at which tissue begins. */
  level: number;
  /** The RAS centre and the radius of what a picture takes in. */
  sphere: [...Vec3, number];
}

export async function fetchAnatomy(id: string, signal: AbortSignal): Promise<Anatomy> {
  const { header, take } = await requestPacket<Omit<Anatomy, "signal">>(`/analyses/${id}/anatomy`, { signal });
  return { ...header, signal: take(Uint8Array, volumeOf(header.size)) };
}

export function volumeOf([x, y, z]: Vec3): number {
  return x * y * z;
}

/** The length of a step along each axis of the grid. */
export function spacingOf({ affine }: Grid): Vec3 {
  return [0, 1, 2].map((axis) => Math.hypot(affine[0][axis], affine[1][axis], affine[2][axis])) as Vec3;
}

/** The overlay, or null if none of its voxels can be seen. */
export function visible(overlay: Overlay | null): Overlay | null {
  const shows = overlay?.styles.some(
    (style, n) => !style.hidden && style.opacity > 0 && overlay.segmentation.counts[n],
  );
  return shows ? overlay : null;
}
