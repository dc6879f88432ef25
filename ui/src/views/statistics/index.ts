// The statistics of the features, in a panel below the views.

import "./statistics.css";
import { button, type Choice, checkbox, iconButton, notice, segmented, select, spinner } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { capitalised } from "../../lib/format";
import { icons } from "../../lib/icons";
import { showError } from "../../lib/overlays";
import { shortcut } from "../../lib/shortcuts";
import { effect, onCleanup, signal, type Writable } from "../../lib/signal";
import { Following } from "../../model/following";
import { drawnMidline } from "../../model/midline";
import { only } from "../../model/session";
import { statisticsShown } from "../../model/statistics";
import type { Workbench } from "../../model/workbench";
import { download } from "../exports/download";
import { type Figures, type Quantity, type Statistics, statisticsTable } from "./table";

const quantities: Choice<Quantity>[] = [
  { value: "fields", label: "Fields" },
  { value: "slopes", label: "Slope", title: "How much one field changes with another around each voxel" },
  { value: "r2", label: "r²", title: "How well that line fits, from 0 to 1" },
];

const figureChoices: Choice<Figures>[] = [
  { value: "median", label: "Median (quartiles)" },
  { value: "mean", label: "Mean ± SD" },
];

function toggle(): void {
  statisticsShown.value = !statisticsShown.value;
}

export function statisticsPanel(workbench: Workbench): Child {
  shortcut({ group: "Workbench", keys: ["T"], description: "Show or hide the table of statistics", run: toggle });
  onCleanup(() => {
    statisticsShown.value = false;
  });
  return when(
    () => statisticsShown.value,
    () => panel(workbench),
  );
}

function panel(workbench: Workbench): HTMLElement {
  const quantity = signal<Quantity>("fields");
  const figures = signal<Figures>("median");
  const sides = signal(false);
  const statistics = new Following<Statistics>(workbench, () => `statistics?sides=${sides.value}`);
  const midline = () => statistics.latest.value?.midline;
  const drawn = signal(false);
  effect(() => {
    drawnMidline.value = (drawn.value && midline()) || null;
  });
  onCleanup(() => {
    drawnMidline.value = null;
  });
  const header = h(
    "header",
    { class: "row" },
    h("h2", {}, "Statistics"),
    segmented("Quantity", quantities, quantity),
    // A few steep lines would decide a mean of slopes.
    () => quantity.value === "fields" && select("Figures", figureChoices, figures),
    checkbox("Left and right apart", sides, "The patient’s left and right of the head’s own midline"),
    when(
      () => !statistics.current.value,
      () => spinner(),
    ),
    h("span", { class: "grow" }),
    only("editor", () =>
      button("Save as CSV", () => download(workbench, "csv", { sides: midline() ? "true" : "" }).catch(showError), {
        kind: "quiet",
        icon: icons.download,
      }),
    ),
    iconButton(icons.close, "Close the statistics", toggle, { title: "Close (T)" }),
  );
  const content = () => {
    const [answer, error] = [statistics.latest.value, statistics.error.value];
    if (error) return notice("error", error);
    if (!answer) return null;
    if (answer.rows.length === 0) return h("p", { class: "hint" }, "There are no features to measure yet.");
    const shown = quantity.value === "fields" ? figures.value : "median";
    return statisticsTable(answer, quantity.value, shown, (label) => workbench.features[label - 1]?.color);
  };
  return h(
    "section",
    { class: "statistics", "aria-label": "Statistics", "data-current": () => statistics.current.value },
    header,
    h("div", { class: "statistics-body", tabindex: 0 }, content),
    () => midlineNote(statistics.latest.value, drawn),
  );
}

/** Says how the midline was found, and draws it in the slices. */
function midlineNote(statistics: Statistics | null, drawn: Writable<boolean>): Child {
  const { midline, noMidline } = statistics ?? {};
  if (noMidline) return h("footer", {}, notice("warning", `${capitalised(noMidline)}.`));
  if (!midline) return null;
  const draw = () => {
    drawn.value = !drawn.value;
  };
  const text =
    `The midline is the plane of best symmetry in ${midline.field} (${midline.symmetry.toFixed(2)}), ` +
    `tilted ${midline.tilt.toFixed(1)}° from the scanner’s.`;
  return h(
    "footer",
    { class: "row" },
    h("span", { class: "hint" }, text),
    button("Show it in the slices", draw, { kind: "quiet", icon: icons.eye, pressed: () => drawn.value }),
  );
}
