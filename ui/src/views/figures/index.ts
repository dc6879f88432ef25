// The dialog that saves a view as a figure for print.

import "./figures.css";
import { button, checkbox, field, notice, numberInput, segmented, select } from "../../lib/controls";
import { h, when } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { clamp } from "../../lib/format";
import { newestOnly } from "../../lib/newest";
import { actions, dialog, type MenuItem, saveFile, showError } from "../../lib/overlays";
import { preference } from "../../lib/preference";
import { computed, lifetime, onCleanup, type Readable, signal, watch } from "../../lib/signal";
import { downloadName } from "../../model/download-name";
import { type FigureSource, type Print, pixelsAcross } from "../../model/figures";
import type { Workbench } from "../../model/workbench";
import { pngOf, svgFileOf } from "./files";

const order: FigureSource["name"][] = ["Volume", "Slices", "Parallel coordinates", "Scatterplots"];
/** In millimetres. */
const widths = { min: 40, max: 300, step: 1 };
const resolutions = [150, 300, 600];
/** The preview has the figure's layout, at a resolution that gives it about this many pixels. */
const previewPixels = 900;

/** The entry of the Export menu. From then on, any control can open the dialog through `figures.opened`. */
export function figureItem(workbench: Workbench): MenuItem {
  const { opened } = workbench.figures;
  watch(
    () => opened.value,
    async (name) => {
      if (!name) return;
      await dialog("Figure", () => figureForm(workbench, name), workbench.alive);
      opened.value = null;
    },
  );
  const run = () => {
    opened.value = order[0];
  };
  return { label: "Figure…", detail: "Any view at print size (.png, .svg)", run };
}

function figureForm(workbench: Workbench, first: FigureSource["name"]): HTMLElement {
  const sources = order.flatMap((name) => workbench.figures.sources.value.filter((source) => source.name === name));
  const source = signal(sources.find(({ name }) => name === first) ?? sources[0]);
  const width = preference<number>("figure.width", 120);
  const dpi = preference<number>("figure.dpi", 300);
  const background = preference<Print["background"]>("figure.background", "white");
  const withNotice = signal(true);
  const print = computed<Print>(() => ({
    width: clamp(width.value, widths.min, widths.max),
    dpi: resolutions.includes(dpi.value) ? dpi.value : 300,
    background: background.value === "black" ? "black" : "white",
  }));
  const preview = previewOf(source, print, withNotice, () => workbench.overlay.value);

  const saving = signal(false);
  const saveButton = (ending: "png" | "svg", make: () => Promise<Blob | undefined>) => {
    const save = async () => {
      const name = downloadName(workbench, `-${source.value.name.toLowerCase().replaceAll(" ", "-")}.${ending}`);
      saving.value = true;
      const file = await make().catch(showError);
      saving.value = false;
      if (file) saveFile(file, name);
    };
    const kind = ending === "png" ? "primary" : undefined;
    return button(`Save ${ending.toUpperCase()}`, save, { kind, disabled: () => saving.value });
  };
  const vector = async () => {
    const drawing = await source.value.svg?.(print.value);
    return drawing && svgFileOf(drawing, print.value, withNotice.value);
  };
  const size = () => {
    const height = preview.aspect.value && ` × ${Math.round(print.value.width / preview.aspect.value)}`;
    return `${print.value.width}${height || ""} mm, ${pixelsAcross(print.value)} pixels wide.`;
  };

  const views = sources.map((value) => ({ value, label: value.name }));
  const dpis = resolutions.map((value) => ({ value, label: String(value) }));
  const backgrounds = [
    { value: "white" as const, label: "White" },
    { value: "black" as const, label: "Black" },
  ];
  const settings = h(
    "div",
    { class: "stack" },
    field("View", select("View", views, source)),
    field("Width", numberInput("Width in millimetres", width, widths), "mm"),
    h("p", { class: "hint" }, "One column of a journal is about 85 mm wide, and two are about 180 mm."),
    field("Dots per inch", segmented("Dots per inch", dpis, dpi)),
    field("Background", segmented("Background", backgrounds, background)),
    checkbox("Notice of research use", withNotice),
    h("p", { class: "hint" }, "Fields and features keep their names. Check that none of them names the patient."),
    () => workbench.analysis.value.stale && notice("warning", workbench.analysis.value.stale),
    h("span", { class: "grow" }),
    h("p", { class: "hint", role: "status" }, () => (saving.value ? "Drawing the figure…" : size())),
    actions(
      when(
        () => source.value.svg,
        () => saveButton("svg", vector),
      ),
      saveButton("png", () => pngOf(source.value, print.value, withNotice.value)),
    ),
  );
  return h("div", { class: "figure-form wide" }, preview.element, settings);
}

/** Draws the figure anew when a setting, or anything that `content` reads, changes. */
function previewOf(
  source: Readable<FigureSource>,
  print: Readable<Print>,
  withNotice: Readable<boolean>,
  content: () => unknown,
) {
  const alive = lifetime();
  const image = h("img", { alt: "Preview of the figure", hidden: true });
  const [drawing, problem, aspect] = [signal(true), signal(""), signal(0)];
  const redraw = newestOnly(async () => {
    if (alive.aborted) return;
    drawing.value = true;
    try {
      const dpi = Math.round((print.value.dpi * previewPixels) / pixelsAcross(print.value));
      const png = await pngOf(source.value, { ...print.value, dpi }, withNotice.value);
      if (alive.aborted) return;
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(png);
      await image.decode();
      aspect.value = image.naturalWidth / image.naturalHeight;
      problem.value = "";
    } catch (error) {
      problem.value = messageOf(error);
    }
    image.hidden = problem.value !== "";
    drawing.value = false;
  });
  watch(() => [source.value, print.value, withNotice.value, content()], redraw);
  onCleanup(() => URL.revokeObjectURL(image.src));
  const element = h("div", { class: "figure-preview", "aria-busy": () => drawing.value }, image, () =>
    problem.value ? notice("error", problem.value) : !aspect.value && h("span", { class: "hint" }, "Drawing…"),
  );
  return { element, aspect };
}
