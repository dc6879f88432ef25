// The brush document as a file.

import { saveFile } from "../../lib/overlays";
import { requestJSON } from "../../model/api/client";
import type { BrushDocument } from "../../model/api/types";
import { downloadName } from "../../model/download-name";
import type { Workbench } from "../../model/workbench";
import { currentDocument, warn } from "../exports/download";

/** The document with its scale and what its features are like here, which let it carry to other scans. */
export async function describedDocument(workbench: Workbench): Promise<BrushDocument> {
  await workbench.solver.settled();
  return requestJSON(`/analyses/${workbench.id}/describe`, { body: currentDocument(workbench) });
}

export async function downloadBrushes(workbench: Workbench): Promise<void> {
  // Without the server, a download is the only way to keep the work.
  const document = await describedDocument(workbench).catch(() => currentDocument(workbench));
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
