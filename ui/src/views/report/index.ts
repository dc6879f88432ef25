// A report of the case that prints on one page.

import "./report.css";
import { button, checkbox, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { dialog, type MenuItem } from "../../lib/overlays";
import { lifetime, onCleanup, signal, watch } from "../../lib/signal";
import { downloadName } from "../../model/download-name";
import type { Workbench } from "../../model/workbench";
import { fillSheet } from "./sheet";

/** The entry of the Export menu. */
export function reportItem(workbench: Workbench): MenuItem {
  return { label: "Report…", detail: "One page, to print or save as PDF", run: () => showReport(workbench) };
}

function showReport(workbench: Workbench): void {
  // The table is of the features, so the pictures must be too.
  workbench.comparing.value = false;
  const build = () => {
    // Browsers name the PDF after the page.
    const { title } = document;
    const fileName = downloadName(workbench, "-report");
    document.title = fileName;
    onCleanup(() => {
      if (document.title === fileName) document.title = title;
    });
    return reportForm(workbench);
  };
  void dialog("Report", build, workbench.alive);
}

function reportForm(workbench: Workbench): Child {
  const [named, ready, problem] = [signal(false), signal(false), signal("")];
  const sheet = h("article", { class: "report-sheet" });
  const { labels, solver, comparison, analysis } = workbench;
  const settled = () => labels.current.value && comparison.current.value && !solver.busy.value;
  watch(
    () => settled() && [named.value, analysis.value.stale, workbench.document.value],
    (wanted) => {
      ready.value = false;
      problem.value = "";
      if (!wanted) return sheet.replaceChildren();
      const alive = lifetime();
      fillSheet(sheet, workbench, named.value, alive).then(
        () => {
          if (!alive.aborted) ready.value = true;
        },
        (error) => {
          if (!alive.aborted) problem.value = messageOf(error);
        },
      );
    },
  );
  return [
    h(
      "div",
      { class: "row report-tools" },
      checkbox("Name the patient", named, "Fields and features keep their names either way."),
      h("span", { class: "grow hint", role: "status" }, () => !ready.value && !problem.value && "Drawing…"),
      button("Print or save as PDF", () => print(), { kind: "primary", disabled: () => !ready.value }),
    ),
    () => problem.value && notice("error", problem.value),
    h("div", { class: "report-paper", hidden: () => problem.value !== "" }, sheet),
  ];
}
