// The JSON of the HTTP API. `npm run types` makes schema.d.ts from the service's OpenAPI document. This file gives
// those types short names, and narrows what the document leaves as any string or number.

import type { Point } from "../../lib/pointer";
import type { components } from "./schema";

/** The schemas as the document has them: since Go writes a nil slice as null, every list may be null. */
export type Nullable = components["schemas"];

/** The service fills its lists, but for warnings. Where another may be missing, use `Nullable`. */
type Filled<T> = { [Key in keyof T]: Key extends "warnings" ? T[Key] : Filled<Exclude<T[Key], null>> };

export type Schemas = Filled<Nullable>;

/** T with narrower types for some keys. It does not compile unless T has those keys, and they do narrow it. */
type Narrow<T, Keys extends Partial<T> & Record<Exclude<keyof Keys, keyof T>, never>> = Omit<T, keyof Keys> & Keys;

export type Vec3 = [number, number, number];
export type Interval = [number, number];

export type Info = Schemas["ServiceInfo"];
export type Series = Schemas["Series"];
export type Study = Narrow<Schemas["Study"], { analyses: Analysis[] }>;
export type Analysis = Narrow<Schemas["Analysis"], { options: Options }>;
export type ArchivedStudy = Schemas["Match"];
export type Review = Schemas["Review"];
export type Batch = Schemas["Batch"];
export type BatchStudy = Schemas["BatchStudy"];
export type BatchReport = Schemas["BatchReport"];
export type Send = Schemas["Send"];
export type Preset = Narrow<Omit<Schemas["Preset"], "updatedAt">, { document: BrushDocument }>;

export type DensityMode = "points" | "fixed" | "dynamic";

export type Options = Narrow<
  Schemas["Options"],
  {
    normalize?: "robust" | "tissue" | "minmax";
    background?: "auto" | "none";
    fit?: "exact" | "montecarlo" | "octree";
    domain?: "spatial" | "data";
    density?: DensityMode;
    align?: "none" | "rigid";
  }
>;

/** A block of voxels of the grid. Its arrays run along i fastest, then j, then k. */
export type Box = Schemas["Box"];

/** `affine` has the rows of the map from voxel indices to RAS millimetres. */
export type Grid = Schemas["Grid"];

/** `min` and `max` are the field's values at heights 0 and 1 of the plot. */
export type Axis = Schemas["Axis"];

/** The indexed points of one kind in one subspace. */
export type Plane = Narrow<Schemas["PlaneView"], { flat: 1 | 2 }>;

/**
 * `box` surrounds the foreground, and `fields` begins with the axes. `scan` identifies the input, so that what was
 * drawn on one scan is never applied to another. `stretch` is k(u) of the 1-flat map, at even steps from −½ to 1½.
 */
export type View = Narrow<Schemas["AnalysisView"], { options: Options; planes: Plane[] }>;

/** `mean`, `direction` and `neighbours` are normalised: each axis runs from 0 to 1. */
export type Probe = Schemas["Probe"];

/** `points` are RAS millimetres, and `axis` is the grid's axis normal to the slice that they were drawn on. */
export type Stroke = Narrow<Schemas["Stroke"], { axis: 0 | 1 | 2 }>;

export type Cleanup = Narrow<Schemas["Cleanup"], { edits?: Stroke[] }>;

/** Names the brain, by the number of its method, or another feature, by its `id`. */
export type Limit = Schemas["Limit"];

/** One kind of brush. Brushes that share a `group` must all hold; `retired` says why one selects nothing. */
type BrushKind<Keys extends keyof Schemas["Brush"]> = Pick<Schemas["Brush"], "group" | "retired" | Keys>;
type Outline = { polygon: Point[]; shape?: "rectangle" | "lasso" };

export type FlatBrush = Narrow<
  BrushKind<"on" | keyof Outline | "falloff" | "subspace" | "minStrength" | "minR2">,
  Outline & { on: "flat1" | "flat2" }
>;
export type ValuesBrush = Narrow<
  BrushKind<"on" | keyof Outline | "falloff" | "fields">,
  Outline & { on: "values"; fields: [string, string] }
>;
export type RangeBrush = Narrow<BrushKind<"on" | "field" | "range">, { on: "range"; field: string; range: Interval }>;
export type Brush = FlatBrush | ValuesBrush | RangeBrush;

/** The voxels that painting gave a feature, with the brushes and the clean-up that were fitted to them. */
type Painted = Narrow<Schemas["Painted"], { brushes?: Brush[]; cleanup?: Cleanup }>;

/** A feature as the workbench holds it: `completeDocument` fills in what a file may leave out. */
export type Feature = Narrow<
  Schemas["Feature"],
  {
    color: string;
    opacity: number;
    brushes: Brush[];
    cleanup?: Cleanup;
    reach?: "near" | "everywhere";
    painted?: Painted;
  }
>;

export type BrushDocument = Narrow<
  Schemas["Document"],
  { version: 1 | 2; features: Feature[]; analysis?: Options; marks?: Stroke[] }
>;
