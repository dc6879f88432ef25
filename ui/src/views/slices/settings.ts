// The popover that says how the slices are drawn, and which fields they compare.

import { type Choice, checkbox, field, numberInput, section, segmented, select, slider } from "../../lib/controls";
import { type Child, keyed, when } from "../../lib/dom";
import { formatPercent } from "../../lib/format";
import { bound } from "../../lib/signal";
import { colourMaps } from "./colour-maps";
import type { Comparison, Display } from "./display";
import type { PlaneName } from "./geometry";
import type { Picture } from "./picture";

const comparisons: Choice<Comparison>[] = [
  { value: "none", label: "One field" },
  { value: "beside", label: "Side by side", title: "Key: S" },
  { value: "blend", label: "Blend", title: "Key: B" },
];

const share = { min: 0, max: 1, step: 0.05, format: formatPercent };

export function fieldChoices({ sources }: Display): Choice<number>[] {
  return sources.map(({ id, name }) => ({ value: id, label: name }));
}

export function sliceSettings(display: Display): Child {
  const { comparison, maskHidden } = display;
  const showMask = bound(
    () => !maskHidden.value,
    (on) => {
      maskHidden.value = !on;
    },
  );
  const modes: Record<Comparison, () => Child> = {
    none: () => lookControls(display.pictures[0]),
    beside: () => besideControls(display),
    blend: () => [
      lookControls(display.pictures[0]),
      section(
        "Blended over it",
        field("Field", otherField(display, 0, "Field blended over it")),
        lookControls(display.blended, " in the blend"),
        slider("Opacity", display.opacity, share),
      ),
    ],
  };
  return [
    segmented("Fields in the slices", comparisons, comparison),
    keyed(
      () => comparison.value,
      (chosen) => modes[chosen](),
    ),
    section(
      "Mask and guides",
      slider("Mask fill", display.fill, share),
      checkbox("Show the mask", showMask, "Key: I"),
      checkbox("Outline the mask", display.outline),
      checkbox("Smooth the image", display.smooth, "The mask is always shown voxel for voxel."),
      checkbox("Show the crosshair", display.showCrosshair),
    ),
  ];
}

/** `suffix` tells the controls of one picture from those of another. */
function lookControls(picture: Picture, suffix = ""): Child {
  const end = (which: 0 | 1) =>
    bound(
      () => Number(picture.window[which].toPrecision(4)),
      (value) => {
        picture.window = which === 0 ? [value, picture.window[1]] : [picture.window[0], value];
      },
    );
  const colours = bound(
    () => picture.colours,
    (chosen) => {
      picture.colours = chosen;
    },
  );
  const maps = colourMaps.map((value) => ({ value, label: value }));
  const [low, high] = [`Low end of the window${suffix}`, `High end of the window${suffix}`];
  return [
    field("Window", numberInput(low, end(0)), "to", numberInput(high, end(1))),
    when(
      () => !picture.shown.value?.directions,
      () => field("Colour map", select(`Colour map${suffix}`, maps, colours)),
    ),
  ];
}

function otherField(display: Display, place: number, label: string): HTMLElement {
  const chosen = bound<number | null>(
    () => display.others.value[place],
    (id) => {
      display.others.value = display.others.value.with(place, id);
    },
  );
  const none = place > 0 ? [{ value: null, label: "None" }] : [];
  return select<number | null>(label, [...none, ...fieldChoices(display)], chosen);
}

function besideControls(display: Display): Child {
  const { large, allPlanes } = display;
  const plane = bound<PlaneName | "all">(
    () => (allPlanes.value ? "all" : large.value),
    (chosen) => {
      allPlanes.value = chosen === "all";
      if (chosen !== "all") large.value = chosen;
    },
  );
  const planes: Choice<PlaneName | "all">[] = [
    { value: "axial", label: "Axial" },
    { value: "coronal", label: "Coronal" },
    { value: "sagittal", label: "Sagittal" },
    { value: "all", label: "All three" },
  ];
  const adjusted = bound(
    () => (display.pictures.includes(display.adjusted.value) ? display.adjusted.value : display.pictures[0]),
    (picture) => {
      display.adjusted.value = picture;
    },
  );
  const named = () => display.pictures.map((value) => ({ value, label: value.shown.value?.source.name ?? "…" }));
  return [
    section(
      "Beside it",
      ["Second", "Third", "Fourth"].map((name, place) => field(name, otherField(display, place, `${name} field`))),
      field("Plane", select("Plane", planes, plane)),
    ),
    section(
      "Window and colours",
      field("Of", () => select("Field to adjust", named(), adjusted)),
      keyed(() => adjusted.value, lookControls),
    ),
  ];
}
