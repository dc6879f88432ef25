import { bound, computed, lifetime, type Readable, sameJSON, signal, type Writable } from "../lib/signal";
import { withRetries } from "./api/client";
import { type FieldVolume, fetchField, type Sample, type Segmentation } from "./api/packets";
import type { Analysis, Brush, BrushDocument, Feature, Info, Study, Vec3, View } from "./api/types";
import { Classifier, selecting } from "./classifier";
import { completeDocument, isFlat, newFeature, usesR2 } from "./document";
import { Figures } from "./figures";
import type { Gesture, History } from "./history";
import { Solver } from "./solver";

/** How one label is drawn. */
export interface LabelStyle {
  name: string;
  color: string;
  opacity: number;
  hidden: boolean;
}

/** What the views draw: label n has `styles[n − 1]`. A new colour leaves `segmentation` the same object. */
export interface Overlay {
  segmentation: Segmentation;
  styles: LabelStyle[];
}

const comparisonStyles: LabelStyle[] = [
  { name: "Both domains", color: "#4f9cf9", opacity: 0.6, hidden: false },
  { name: "Data domain alone", color: "#f05252", opacity: 0.6, hidden: false },
  { name: "Spatial domain alone", color: "#c3ccd8", opacity: 0.3, hidden: false },
];

/** The voxel at the foreground's centre of mass. */
function middleOf({ voxels }: Sample, { grid: { size } }: View): Vec3 {
  const mean = (stride: number, length: number) =>
    Math.round(voxels.reduce((sum, index) => sum + (Math.floor(index / stride) % length), 0) / voxels.length);
  return [mean(1, size[0]), mean(size[0], size[1]), mean(size[0] * size[1], size[2])];
}

export interface WorkbenchSource {
  info: Info;
  study: Study;
  analysis: Readable<Analysis>;
  view: View;
  sample: Sample;
  history: History<BrushDocument>;
}

/** What the views of one result share. A new result gets a new Workbench, and all views are mounted anew. */
export class Workbench {
  /** The analysis's id. */
  readonly id: string;
  readonly info: Info;
  readonly study: Study;
  readonly analysis: Readable<Analysis>;
  readonly view: View;
  readonly sample: Sample;
  readonly history: History<BrushDocument>;
  /** Aborts when the workbench closes. */
  readonly alive = lifetime();

  /** The brushes. Change them only through `edit` and `replace`. */
  readonly document: Readable<BrushDocument>;
  /** The labels of the document, kept up to date. */
  readonly labels: Classifier;
  /** Makes the document's voxels follow its marks. */
  readonly solver: Solver;
  /** The locked feature that a change was last refused for: a new object with each refusal. */
  readonly refusal = signal<{ name: string } | null>(null);
  /** The features or, while `comparing`, the comparison of domains. Null until the first labels have come. */
  readonly overlay: Readable<Overlay | null>;
  readonly comparing = signal(false);
  readonly comparison: Classifier;

  /** The index of the feature that tools work on; −1 only when there is none. */
  readonly selected: Writable<number>;
  /** The index, in that feature, of the selected brush, or −1. */
  readonly selectedBrush: Writable<number>;

  /** The voxel that the slices pass through. */
  readonly crosshair;
  readonly firstCrosshair: Vec3;
  /** The voxel under the pointer, whose indexed points and neighbourhood the plots show. */
  readonly hovered = signal<Vec3 | null>(null);
  /** The field whose edges the slices draw, and the one to show beneath them, by their indices. */
  readonly edges = signal<{ of: number; over: number } | null>(null);
  /** Brushes whose voxels are lit up, for as long as the pointer rests on something. */
  readonly preview = signal<Brush[] | null>(null);
  /** A document whose voxels are lit up in place of those, and in the volume too. */
  readonly previewedDocument = signal<BrushDocument | null>(null);
  /** Whether the volume shows the preview. It would flicker if it followed every move over a plot. */
  readonly previewInVolume = computed(() => this.previewedDocument.value !== null);
  /** The voxels of `preview`: draw every label but 0 in the colour --highlight. */
  readonly highlight: Readable<Segmentation | null>;

  /** The views that can be printed. */
  readonly figures = new Figures();

  private readonly fields = new Map<number, Promise<FieldVolume>>();

  constructor(source: WorkbenchSource) {
    this.id = source.analysis.peek().id;
    this.info = source.info;
    this.study = source.study;
    this.analysis = source.analysis;
    this.view = source.view;
    this.sample = source.sample;
    this.history = source.history;
    this.document = source.history.present;

    this.firstCrosshair = this.view.centre ?? middleOf(this.sample, this.view);
    this.crosshair = signal(this.firstCrosshair);

    const selection = signal({ feature: 0, brush: -1 });
    const feature = computed(() => Math.min(Math.max(selection.value.feature, 0), this.features.length - 1));
    const brush = computed(() => (this.feature?.brushes[selection.value.brush] ? selection.value.brush : -1));
    this.selected = bound(
      () => feature.value,
      (index) => {
        if (index !== selection.peek().feature) selection.value = { feature: index, brush: -1 };
      },
    );
    this.selectedBrush = bound(
      () => brush.value,
      (index) => {
        selection.value = { feature: feature.peek(), brush: index };
      },
    );

    this.solver = new Solver(this.id, this.history);
    this.labels = new Classifier(this.id, "classify", () => this.document.value);
    this.comparison = new Classifier(this.id, "compare", () => (this.comparing.value ? this.document.value : null));
    const lit = new Classifier(
      this.id,
      "classify",
      () => this.previewedDocument.value ?? (this.preview.value && selecting(this.view, this.preview.value)),
    );
    this.highlight = computed(() => lit.latest.value?.segmentation ?? null);
    this.overlay = computed(
      () => this.currentOverlay(),
      (a, b) => a?.segmentation === b?.segmentation && sameJSON(a?.styles, b?.styles),
    );
  }

  get features(): Feature[] {
    return this.document.value.features;
  }

  /** The selected feature. */
  get feature(): Feature | undefined {
    return this.features[this.selected.value];
  }

  /** The selected brush. */
  get brush(): Brush | undefined {
    return this.feature?.brushes[this.selectedBrush.value];
  }

  /** Lets `change` alter a copy of the document, which is then shown, classified and saved, and can be undone. */
  edit(change: (draft: BrushDocument) => void, gesture?: Gesture): void {
    const draft = structuredClone(this.document.peek());
    // A document that has outlived its axes takes the new ones, unless a brush still depends on the old.
    const drawnOnAxes = draft.features
      .flatMap(({ brushes, painted }) => [...brushes, ...(painted?.brushes ?? [])])
      .some((brush) => isFlat(brush) && !brush.retired);
    if (!drawnOnAxes) draft.fields = this.view.axes.map((axis) => axis.name);
    change(draft);
    if (usesR2(draft)) draft.version = 2;
    // With the settings that its brushes were drawn under, the document alone gives the same mask elsewhere.
    draft.analysis ??= this.view.options;
    // Version 2 would make the marks of a first-version document change its mask.
    const { scale } = this.view;
    if (scale && !draft.scale && (draft.version === 2 || !draft.marks)) Object.assign(draft, { version: 2, scale });
    this.history.push(draft, gesture);
  }

  /** Whether the selected feature is locked, in which case the user is told so. */
  refusesChange(): boolean {
    if (this.feature?.locked) this.refusal.value = { name: this.feature.name };
    return Boolean(this.feature?.locked);
  }

  /** Edits the selected feature unless it is locked, making one first if there is none. */
  editFeature(change: (feature: Feature, draft: BrushDocument) => void, gesture?: Gesture): void {
    if (this.refusesChange()) return;
    this.edit((draft) => {
      if (draft.features.length === 0) draft.features.push(newFeature([]));
      change(draft.features[Math.max(this.selected.value, 0)], draft);
    }, gesture);
  }

  unlock(index: number): void {
    this.edit(({ features }) => delete features[index].locked);
  }

  /** Adds a feature and selects it. */
  addFeature(given: Partial<Feature> = {}): void {
    this.edit((draft) => draft.features.push({ ...newFeature(draft.features), ...given }));
    this.selected.value = this.features.length - 1;
  }

  /** Takes a whole document, from a file or the server, as one step that can be undone. */
  replace(document: BrushDocument, gesture?: Gesture): void {
    this.history.push(completeDocument(structuredClone(document)), gesture);
  }

  /** The volume of `view.fields[index]`, or past those of a map, fetched once. */
  field(index: number): Promise<FieldVolume> {
    let volume = this.fields.get(index);
    if (!volume) {
      volume = withRetries(() => fetchField(this.id, index, this.alive), this.alive);
      volume.catch(() => this.fields.delete(index));
      this.fields.set(index, volume);
    }
    return volume;
  }

  private currentOverlay(): Overlay | null {
    const compared = this.comparison.latest.value;
    if (compared) return { segmentation: compared.segmentation, styles: comparisonStyles };
    const latest = this.labels.latest.value;
    if (!latest) return null;
    // Labels that are on their way out keep the colours that they were made for: features may have moved since.
    const features = this.labels.current.value ? this.features : latest.document.features;
    const styles = features.map(({ name, color, opacity, hidden = false }) => ({ name, color, opacity, hidden }));
    return { segmentation: latest.segmentation, styles };
  }
}
