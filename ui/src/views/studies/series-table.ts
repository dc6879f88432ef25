import { type Child, h } from "../../lib/dom";
import { plural } from "../../lib/format";
import type { Readable } from "../../lib/signal";
import type { Series, Study } from "../../model/api/types";
import { analysable, kindNames } from "./new-analysis";
import { passedOver } from "./roles";

export function seriesTable(study: Readable<Study>): Child {
  const summary = () => {
    const { series, instances } = study.value;
    const problems = series.filter((one) => one.problem && one.kind !== "other" && one.kind !== "localizer").length;
    return [
      `${plural(series.length, "series", "series")}, ${plural(instances, "file")} `,
      problems > 0 && h("span", { class: "badge error" }, plural(problems, "problem")),
    ];
  };
  const row = (series: Series) =>
    h(
      "tr",
      {},
      h("td", { class: "numeric muted" }, series.number || ""),
      h(
        "td",
        {},
        h("bdi", {}, series.name),
        series.problem && h("small", { "data-kind": series.kind }, series.problem),
        series.why && h("small", {}, series.why),
      ),
      h("td", {}, series.role && h("span", { class: `badge ${passedOver(series) ? "" : "info"}` }, series.role)),
      h("td", { class: "muted" }, series.modality),
      h("td", {}, h("span", { class: `badge ${analysable(series) ? "good" : ""}` }, kindNames[series.kind])),
      h("td", { class: "numeric muted" }, plural(series.instances, "file")),
    );
  const rows = h("tbody", {}, () => study.value.series.map(row));
  return h("details", {}, h("summary", {}, summary), h("table", { class: "study-table" }, rows));
}
