// The series that a multimodal analysis reads: what was chosen and why, and the dialog that changes it.

import { button, field, notice, select } from "../../lib/controls";
import { type Child, h, keyed } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { actions, dialog } from "../../lib/overlays";
import { bound, type Readable, signal } from "../../lib/signal";
import { request } from "../../model/api/client";
import type { Analysis, Series, Study } from "../../model/api/types";
import { analysable } from "./new-analysis";

const roles = ["T1", "T1ce", "T2", "FLAIR", "ADC", "FA"];

const labelOf = ({ number, name }: Series) => (number > 0 ? `${number} ${name}` : name);

/** The ID of each role's series. */
function choicesOf({ series, roles }: Pick<Analysis, "series" | "roles">): Record<string, string> {
  return Object.fromEntries(roles.map((role, n) => [role, series[n]]));
}

export const passedOver = ({ why }: Series) => why.includes("Passed over");

function reasonFor(series: Series, role: string): string {
  return series.role === role && !passedOver(series) ? series.why : "chosen by hand, or before other series came";
}

export function chosenSeries(study: Readable<Study>, analysis: Readable<Analysis>): Child {
  const rows = () => {
    const choices = choicesOf(analysis.value);
    return roles.flatMap((role) => {
      const series = study.value.series.find(({ id }) => id === choices[role]);
      return series ? [{ role, series, grid: series.id === analysis.value.series[0] }] : [];
    });
  };
  const row = ({ role, series, grid }: ReturnType<typeof rows>[number]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, role),
      h(
        "td",
        {},
        h("bdi", {}, labelOf(series)),
        " ",
        grid && h("span", { class: "badge info", title: "The other series are aligned to this one" }, "Grid"),
      ),
      h("td", { class: "muted" }, reasonFor(series, role)),
    );
  return keyed(
    () => JSON.stringify(rows()),
    () =>
      rows().length > 0 &&
      h("table", { class: "study-table study-roles", "aria-label": "Chosen series" }, h("tbody", {}, rows().map(row))),
  );
}

/** Asks which series has each role, and changes the analysis or, without one, makes it. */
export function chooseRoles(study: Study, analysis?: Analysis): Promise<void> {
  return dialog("Series by role", (close) => {
    const choices = signal(analysis ? choicesOf(analysis) : {});
    const wantedGrid = signal(analysis?.roles[0] ?? "");
    const error = signal("");
    const starting = signal(false);
    const filled = () => roles.filter((role) => choices.value[role]);
    const grid = () => (filled().includes(wantedGrid.value) ? wantedGrid.value : (filled()[0] ?? ""));

    const row = (role: string) => {
      const fits = (series: Series) => analysable(series) && (series.kind === "volume" || role === "ADC");
      const options = study.series
        .filter(fits)
        .sort((a, b) => Number(b.role === role) - Number(a.role === role))
        .map((series) => ({ value: series.id, label: labelOf(series), title: series.why }));
      const chosen = bound(
        () => choices.value[role] ?? "",
        (id) => {
          const others = Object.entries(choices.value).filter(([, other]) => other !== id);
          choices.value = { ...Object.fromEntries(others), [role]: id };
        },
      );
      return field(role, select(role, [{ value: "", label: "None" }, ...options], chosen));
    };
    const gridChoice = keyed(
      () => filled().join(),
      () => {
        const chosen = bound(grid, (role) => {
          wantedGrid.value = role;
        });
        const options = filled().map((role) => ({ value: role, label: role }));
        return options.length > 0 && field("Grid", select("Grid", options, chosen));
      },
    );
    const consequence = () => {
      if (filled().length < 2) return "Choose two series or more.";
      const lies = `Masks lie on the grid of the ${grid()}, and the other series are aligned to it.`;
      if (!analysis) return lies;
      return choices.value[grid()] === analysis.series[0]
        ? `${lies} Your features stay.`
        : `${lies} That makes a new analysis; one that you have worked on stays beside it.`;
    };
    const start = async () => {
      starting.value = true;
      try {
        const ordered = [grid(), ...filled().filter((role) => role !== grid())];
        const body = { roles: ordered, series: ordered.map((role) => choices.value[role]) };
        if (analysis) await request(`/analyses/${analysis.id}/roles`, { method: "PUT", body });
        else await request(`/studies/${study.id}/analyses`, { body });
        close();
      } catch (failure) {
        error.value = messageOf(failure);
        starting.value = false;
      }
    };
    return [
      h("div", { class: "stack study-role-choices" }, roles.map(row), gridChoice),
      notice("info", consequence),
      () => error.value && notice("error", error.value),
      actions(
        button("Cancel", () => close()),
        button("Analyse", start, { kind: "primary", disabled: () => starting.value || filled().length < 2 }),
      ),
    ];
  });
}
