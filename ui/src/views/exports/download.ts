import { confirmAction, saveFile, toast } from "../../lib/overlays";
import { catchNetworkError, request } from "../../model/api/client";
import type { BrushDocument } from "../../model/api/types";
import { downloadName, nameOf } from "../../model/download-name";
import type { Workbench } from "../../model/workbench";

export interface Format {
  /** As the API names it. */
  format: string;
  label: string;
  detail: string;
  /** Whether it is no mask, and so stays on the analysis's grid. */
  fixed?: boolean;
}

export const formats: Format[] = [
  { format: "nii.gz", label: "NIfTI mask", detail: "One label for each feature (.nii.gz)" },
  { format: "seg.nrrd", label: "3D Slicer segmentation", detail: "With names and colours (.seg.nrrd)" },
  { format: "dicom.zip", label: "DICOM SEG", detail: "With derived images where it needs them (.zip)" },
  { format: "dcm", label: "DICOM SEG alone", detail: "Where it can refer to the source images (.dcm)" },
  { format: "pacs.zip", label: "Series for a PACS", detail: "Colour pictures, FA, MD, ADC and SEG (.zip)" },
  { format: "csv", label: "Statistics", detail: "Volume, values, slope and r² per feature (.csv)", fixed: true },
  { format: "stl.zip", label: "Meshes as STL", detail: "A smooth surface for each feature (.zip)" },
  { format: "glb", label: "Meshes as glTF", detail: "With names and colours (.glb)" },
  { format: "fields.zip", label: "Fields", detail: "Every field as NIfTI (.zip)", fixed: true },
  { format: "maps.zip", label: "Slope and r² maps", detail: "For each pair of axes, as NIfTI (.zip)", fixed: true },
  { format: "record.json", label: "Record", detail: "Inputs, version, parameters and brushes (.json)", fixed: true },
];

/** The brushes with the parameters that they were drawn under: all that it takes to make the mask again. */
export function currentDocument({ document, view }: Workbench): BrushDocument {
  return { ...document.peek(), analysis: view.options };
}

export function warn(warnings: string[] | undefined): void {
  for (const warning of warnings ?? []) toast(warning, "warning");
}

/** Waits for the mask to follow the last stroke. It is false if the page went first, since nobody has seen that mask. */
export async function maskShown({ solver, alive }: Workbench): Promise<boolean> {
  await solver.settled();
  if (alive.aborted) toast("Nothing was exported, because the page changed before the mask was ready.", "warning");
  return !alive.aborted;
}

/** `options` go into the route's query, unless they are empty. */
export async function download(workbench: Workbench, format: string, options: Record<string, string> = {}) {
  const { stale } = workbench.analysis.peek();
  if (stale && !(await confirmAction("Export the earlier result?", stale, "Export anyway"))) return;
  if (!(await maskShown(workbench))) return;
  const query = new URLSearchParams(Object.entries({ format, ...options }).filter(([, value]) => value));
  const path = `/analyses/${workbench.id}/mask?${query}`;
  const response = await request(path, { body: currentDocument(workbench) });
  saveFile(await catchNetworkError(response.blob()), nameOf(response, downloadName(workbench, `.${format}`)));
  warn(JSON.parse(response.headers.get("Cipd-Warnings") ?? "[]"));
}
