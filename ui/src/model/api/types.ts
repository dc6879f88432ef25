// The JSON of the HTTP API. Its reference is the service's OpenAPI description.

import type { Point } from "../../lib/pointer";

export type Vec3 = [number, number, number];
export type Interval = [number, number];

export interface Info {
  version: string;
  user?: string;
  /** Whether users sign in with local accounts. */
  accounts: boolean;
  serverRendering: boolean;
  destinations: string[];
  archives: string[];
  dicom?: { aet: string; port: number };
}

export interface Series {
  id: string;
  number: number;
  name: string;
  modality: string;
  kind: "diffusion" | "volume" | "localizer" | "other";
  instances: number;
  problem?: string;
}

export interface Study {
  id: string;
  uid: string;
  patientName: string;
  patientId: string;
  date: string;
  description: string;
  synthetic: boolean;
  receivedAt: string;
  /** Files are still arriving or being sorted. */
  receiving?: boolean;
  warnings?: string[];
  instances: number;
  series: Series[];
  analyses: Analysis[];
}

export type DensityMode = "points" | "fixed" | "dynamic";

export interface Options {
  fields?: string[];
  normalize?: "robust" | "minmax";
  background?: "auto" | "none";
  radius?: number;
  fit?: "exact" | "montecarlo" | "octree";
  domain?: "spatial" | "data";
  density?: DensityMode;
}

export interface Analysis {
  id: string;
  studyId: string;
  name: string;
  status: "queued" | "running" | "ready" | "failed";
  stage?: string;
  progress?: number;
  error?: string;
  warnings?: string[];
  fields: string[];
  options: Options;
  series: string[];
  /** Grows with each new result; 0 before the first. */
  revision: number;
}

/** A block of voxels of the grid. Its arrays run along i fastest, then j, then k. */
export interface Box {
  origin: Vec3;
  size: Vec3;
}

export interface Grid {
  size: Vec3;
  /** Rows of the map from voxel indices to RAS millimetres. */
  affine: number[][];
}

export interface Axis {
  name: string;
  unit: string;
  /** The field's values at heights 0 and 1 of the plot. */
  min: number;
  max: number;
}

/** The indexed points of one kind in one subspace. */
export interface Plane {
  name: string;
  flat: 1 | 2;
  subspace: number;
  x: Interval;
  y: Interval;
}

export interface View {
  grid: Grid;
  /** The box around the foreground. */
  box: Box;
  voxels: number;
  /** Identifies the input, so that what was drawn on one scan is never applied to another. */
  scan: string;
  options: Options;
  axes: Axis[];
  /** Every field, the axes first. */
  fields: { name: string; unit: string }[];
  planes: Plane[];
  /** The field that shows the anatomy best. */
  anatomy: number;
  /** The vertical stretch k(u) of the 1-flat map, at even steps of u from −½ to 1½. */
  stretch: number[];
  warnings?: string[];
}

export interface Probe {
  foreground: boolean;
  values: number[];
  points: { plane: string; x: number; y: number; strength: number }[];
  /** These three are normalised: each axis runs from 0 to 1. */
  mean: number[];
  direction: number[];
  neighbours: number[][];
}

export interface Stroke {
  /** RAS millimetres. */
  points: Vec3[];
  /** The grid axis normal to the slice that it was drawn on. */
  axis: 0 | 1 | 2;
  radius?: number;
  closed?: boolean;
  erase?: boolean;
  label?: number;
}

export interface Cleanup {
  region?: { min: Vec3; max: Vec3 };
  smooth?: number;
  open?: number;
  close?: number;
  seeds?: Vec3[];
  minIsland?: number;
  fillHoles?: boolean;
  refine?: number;
  edits?: Stroke[];
}

interface BrushBase {
  /** Brushes that share a group must all hold. */
  group?: number;
  /** Why it no longer selects anything. */
  retired?: string;
}

interface PolygonBrushBase extends BrushBase {
  polygon: Point[];
  shape?: "rectangle" | "lasso";
  falloff?: { center: Point; amount: number };
}

export interface FlatBrush extends PolygonBrushBase {
  on: "flat1" | "flat2";
  subspace?: number;
  minStrength?: number;
}

export interface ValuesBrush extends PolygonBrushBase {
  on: "values";
  fields: [string, string];
}

export interface RangeBrush extends BrushBase {
  on: "range";
  field: string;
  range: Interval;
}

export type Brush = FlatBrush | ValuesBrush | RangeBrush;

/** A feature as the workbench holds it: `completeDocument` fills in what a file may leave out. */
export interface Feature {
  name: string;
  color: string;
  opacity: number;
  hidden?: boolean;
  brushes: Brush[];
  cleanup?: Cleanup;
}

export interface BrushDocument {
  version: 1;
  fields: string[];
  features: Feature[];
  analysis?: Options;
  scan?: string;
  marks?: Stroke[];
}
