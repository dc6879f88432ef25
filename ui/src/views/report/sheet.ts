// The page of the report. Its text is laid out first, and the figures take the room that is left.

import { h } from "../../lib/dom";
import { plural } from "../../lib/format";
import { requestJSON } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";
import type { FigureSource } from "../../model/figures";
import type { Workbench } from "../../model/workbench";
import { currentDocument } from "../exports/download";
import { methodOf, patientOf, scanOf } from "./facts";
import { statisticsTable } from "./table";
import { throughFeatures } from "./through";

/** What the report takes from the mask's record. Its warnings name no file and no patient. */
interface MaskRecord {
  sha256: string;
  warnings: string[];
}

const shownViews: FigureSource["name"][] = ["Slices", "Volume", "Parallel coordinates"];
const maxWarnings = 6;
const dpi = 300;
const millimetresPerPixel = 25.4 / 96;

/** Fills `sheet`, which must be on the page. */
export async function fillSheet(
  sheet: HTMLElement,
  workbench: Workbench,
  named: boolean,
  signal: AbortSignal,
): Promise<void> {
  sheet.replaceChildren();
  const { id, view, study, info, features } = workbench;
  const options = { body: currentDocument(workbench), signal };
  const [statistics, record] = await Promise.all([
    requestJSON<Schemas["StatisticsView"]>(`/analyses/${id}/statistics`, options),
    requestJSON<MaskRecord>(`/analyses/${id}/mask?format=record.json`, options),
  ]);
  const { stale, incomplete = "", name } = workbench.analysis.peek();
  const ofBrushes = workbench.labels.latest.peek()?.segmentation.warnings ?? [];
  const fact = (term: string, text: string) => h("div", {}, h("dt", {}, term), h("dd", {}, text));
  const places = shownViews.map((name) => h("div", { class: "report-figure", "data-view": name }));
  const table = features.length > 0 && statisticsTable(statistics, features, view);
  const caption = h("p", { class: "report-note" });
  sheet.replaceChildren(
    h(
      "header",
      {},
      h("h3", {}, "Segmentation report", study.synthetic && " of a synthetic scan"),
      h("strong", {}, "Research use only. Not for diagnosis."),
    ),
    h(
      "dl",
      {},
      named && fact("Patient", `${patientOf(study)} · ${name}`),
      fact("Scan", scanOf(view)),
      fact("Method", methodOf(view.options)),
    ),
    h(
      "div",
      { class: "report-warnings" },
      stale && h("strong", {}, "This result may be out of date."),
      warningList([...(named ? [stale, incomplete, ...(view.warnings ?? [])] : record.warnings), ...ofBrushes]),
    ),
    h("div", { class: "report-figures" }, places),
    h("div", {}, table, caption),
    h(
      "footer",
      {},
      `cipd ${info.version} · ${new Date().toLocaleDateString("sv")} · analysis ${id.slice(0, 8)}`,
      ` · scan ${view.scan.slice(0, 16)} · mask SHA-256 ${record.sha256.slice(0, 16)}`,
    ),
  );
  if (table) fitTable(table, caption, sheet, view.axes.length);
  else caption.textContent = "There are no features yet.";
  await drawFigures(places, workbench, signal);
}

function warningList(warnings: string[]): HTMLElement {
  const distinct = [...new Set(warnings.filter(Boolean))];
  const more = distinct.length - maxWarnings;
  const lines = distinct.slice(0, maxWarnings).map((warning) => `Warning: ${warning}`);
  if (more > 0) lines.push(`The workbench shows ${plural(more, "more warning")}.`);
  return h(
    "ul",
    {},
    lines.map((line) => h("li", {}, line)),
  );
}

/** Drops the last features until the figures have their least height, and says so. */
function fitTable(table: HTMLTableElement, caption: HTMLElement, sheet: HTMLElement, axes: number): void {
  const [features, columns] = [table.tBodies.length, table.rows[0].cells.length - 2];
  const explain = () => {
    const left = [
      features > table.tBodies.length && plural(features - table.tBodies.length, "more feature"),
      axes > columns && plural(axes - columns, "more field"),
    ].filter(Boolean);
    const rest = left.length > 0 ? ` There is no room for ${left.join(" and ")}; the statistics export has all.` : "";
    caption.textContent = `Values are medians${table.querySelector("td small") ? ", with the quartiles in brackets" : ""}.${rest}`;
  };
  for (explain(); sheet.scrollHeight > sheet.clientHeight && table.tBodies.length > 1; explain()) {
    table.tBodies[table.tBodies.length - 1].remove();
  }
}

async function drawFigures(places: HTMLElement[], workbench: Workbench, signal: AbortSignal): Promise<void> {
  const overlay = workbench.overlay.peek();
  const through = overlay ? throughFeatures(overlay, workbench.view.grid) : undefined;
  for (const [n, place] of places.entries()) {
    signal.throwIfAborted();
    const source = workbench.figures.sources.peek().find(({ name }) => name === shownViews[n]);
    const { clientWidth: width, clientHeight: height } = place;
    const print = { width: width * millimetresPerPixel, aspect: width / height, dpi, through };
    const canvas = await source?.draw({ ...print, background: "white" }).catch(() => undefined);
    canvas?.setAttribute("role", "img");
    canvas?.setAttribute("aria-label", shownViews[n]);
    place.append(canvas ?? h("p", { class: "report-note" }, `${shownViews[n]}: this view could not be drawn.`));
  }
}
