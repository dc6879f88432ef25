import { button, checkbox, notice, section } from "../../lib/controls";
import { h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { actions, dialog } from "../../lib/overlays";
import { bound, signal } from "../../lib/signal";
import { request } from "../../model/api/client";
import type { Options, Series, Study } from "../../model/api/types";
import { parameterFields } from "../parameters";

export const kindNames: Record<Series["kind"], string> = {
  diffusion: "Diffusion",
  volume: "Volume",
  localizer: "Localiser",
  other: "Other",
};

export function analysable({ kind, problem }: Series): boolean {
  return !problem && (kind === "diffusion" || kind === "volume");
}

/** Says what an analysis of these series will show. */
function describe(chosen: Series[]): string {
  const diffusion = chosen.find(({ kind }) => kind === "diffusion");
  const volumes = chosen.filter((series) => series !== diffusion).map(({ name }) => name);
  if (chosen.length === 0) return "Choose a diffusion series, volumes, or both. Axes follow the order of your choice.";
  const derived = diffusion?.onlyAdc ? ["ADC", "B0", "DWI"] : ["FA", "MD", "RD"];
  const axes = diffusion ? [...derived, ...volumes] : volumes;
  if (axes.length === 1) axes.push("its gradient magnitude");
  return `Axes: ${axes.join(", ")}. Masks lie on the grid of ${(diffusion ?? chosen[0]).name}.`;
}

/** Asks for series and parameters, and starts their analysis. */
export function newAnalysis(study: Study): Promise<void> {
  return dialog("New analysis", (close) => {
    const chosen = signal<Series[]>([]);
    const options = signal<Options>({});
    const error = signal("");
    const starting = signal(false);

    const row = (series: Series) => {
      // An analysis has one tensor fit, so a second diffusion series takes the place of the first.
      const conflicts = (other: Series) =>
        other === series || (other.kind === "diffusion" && series.kind === "diffusion");
      const ticked = bound(
        () => chosen.value.includes(series),
        (on) => {
          chosen.value = [...chosen.value.filter((other) => !conflicts(other)), ...(on ? [series] : [])];
        },
      );
      const label = [series.number > 0 && h("span", { class: "muted" }, `${series.number} `), series.name];
      return h(
        "div",
        { class: "row" },
        h("div", { class: "grow" }, checkbox(label, ticked)),
        h("span", { class: "badge" }, kindNames[series.kind]),
      );
    };
    const start = async () => {
      starting.value = true;
      try {
        const body = { series: chosen.value.map(({ id }) => id), options: options.value };
        await request(`/studies/${study.id}/analyses`, { body });
        close();
      } catch (failure) {
        error.value = messageOf(failure);
        starting.value = false;
      }
    };
    return [
      section("Series", h("div", { class: "study-choices" }, study.series.filter(analysable).map(row))),
      notice("info", () => describe(chosen.value)),
      section("Local fit", parameterFields(options)),
      () => error.value && notice("error", error.value),
      actions(
        button("Cancel", () => close()),
        button("Analyse", start, { kind: "primary", disabled: () => starting.value || chosen.value.length === 0 }),
      ),
    ];
  });
}
