// The brush document as a file.

import { capitalised } from "../../lib/format";
import { saveFile, toastDuring } from "../../lib/overlays";
import { catchNetworkError, request, requestJSON } from "../../model/api/client";
import type { BrushDocument } from "../../model/api/types";
import { downloadName } from "../../model/download-name";
import type { Workbench } from "../../model/workbench";
import { currentDocument, warn } from "../exports/download";

export const learning = "Learning the painted features…";

/** Whether describing the document will learn a model, which takes some seconds. */
export function willLearn({ features, document, view }: Workbench): boolean {
  const taughtElsewhere = features.some(({ learnt }) => learnt) && document.value.madeOn?.scan !== view.scan;
  return !taughtElsewhere && features.some(({ painted }) => painted);
}

/** The document with all that lets it carry to other scans, and what to expect of it there. */
export async function describe(workbench: Workbench): Promise<{ document: BrushDocument; notes: string[] }> {
  await workbench.solver.settled();
  const response = await request(`/analyses/${workbench.id}/describe`, { body: currentDocument(workbench) });
  const notes: string[] = JSON.parse(response.headers.get("Cipd-Warnings") ?? "[]");
  return {
    document: await catchNetworkError(response.json()),
    notes: notes.map((note) => `${capitalised(note)}.`),
  };
}

export async function downloadBrushes(workbench: Workbench): Promise<void> {
  const doing = willLearn(workbench) ? learning : "Preparing the download…";
  // Without the server, a download is the only way to keep the work.
  const { document, notes } = await toastDuring(doing, describe(workbench)).catch(() => ({
    document: currentDocument(workbench),
    notes: [],
  }));
  warn(notes);
  // A list of numbers stays on one line, so that a polygon reads as a vertex a line.
  const text = JSON.stringify(document, null, 2).replace(/\[\n[-+\d.e,\s]+\]/g, (numbers) =>
    JSON.stringify(JSON.parse(numbers)).replaceAll(",", ", "),
  );
  saveFile(new Blob([text, "\n"], { type: "application/json" }), downloadName(workbench, ".brushes.json"));
}

/** The server reads the file, since it knows every encoding and can fit the brushes to this analysis. */
export async function loadBrushes(workbench: Workbench, file: File): Promise<void> {
  const { document, warnings } = await requestJSON<{ document: BrushDocument; warnings?: string[] }>(
    `/analyses/${workbench.id}/document`,
    { body: file, headers: { "Content-Type": "application/octet-stream" }, signal: workbench.alive },
  );
  workbench.replace(document);
  warn(warnings);
}
