// Each feature's statistics, in as many columns as a page has room for.

import { h } from "../../lib/dom";
import { formatMillilitres } from "../../lib/format";
import type { Feature, Schemas, View } from "../../model/api/types";
import { notationOf } from "../../model/scale";
import { originOf } from "./facts";

type Statistics = Schemas["StatisticsView"];
type Row = Statistics["rows"][number];

const maxColumns = 8;
/** Up to this many features have several lines each, with the slopes and with how they were made. */
const maxInFull = 8;
/** On one line, this many columns have room for their quartiles. */
const maxWithQuartiles = 4;

interface Column {
  title: string;
  unit: string;
  summaryOf(row: Row): Row["fields"][number];
}

/** The axes, and the slopes between them if all of those fit too. */
function columnsOf({ fields, pairs }: Statistics, { axes }: View, inFull: boolean): Column[] {
  const values = fields
    .slice(0, Math.min(axes.length, maxColumns))
    .map(({ name, unit }, n) => ({ title: name, unit, summaryOf: (row: Row) => row.fields[n] }));
  const slopes = pairs.map(({ name, unit }, n) => ({
    title: `Slope ${name}`,
    unit,
    summaryOf: (row: Row) => row.slopes[n],
  }));
  return inFull && values.length + slopes.length <= maxColumns ? [...values, ...slopes] : values;
}

export function statisticsTable(statistics: Statistics, features: Feature[], view: View): HTMLTableElement {
  const inFull = features.length <= maxInFull;
  const columns = columnsOf(statistics, view, inFull).map((column) => {
    const max = Math.max(...statistics.rows.map((row) => Math.abs(column.summaryOf(row).median ?? 0)));
    return { ...column, ...notationOf({ min: 0, max, unit: column.unit }) };
  });
  const cellsOf = (row: Row) =>
    columns.map(({ summaryOf, format }) => {
      const { median, q1 = 0, q3 = 0 } = summaryOf(row);
      if (median === undefined) return h("td", {}, "–");
      const quartiles = ` (${format(q1)}${q1 < 0 ? " to " : "–"}${format(q3)})`;
      return h("td", {}, format(median), (inFull || columns.length <= maxWithQuartiles) && h("small", {}, quartiles));
    });
  const bodyOf = (row: Row) => {
    const feature = features[row.label - 1];
    const swatch = h("span", { class: "report-swatch", style: { background: feature.color } });
    const name = h("th", { scope: "row" }, swatch, `${row.label} ${row.name}`, feature.hidden && " (not drawn)");
    const origin = inFull && originOf(feature, view);
    return h(
      "tbody",
      {},
      h("tr", {}, name, h("td", {}, formatMillilitres(row.millilitres)), cellsOf(row)),
      origin && h("tr", {}, h("td", { class: "report-origin", colspan: columns.length + 2 }, origin)),
    );
  };
  const titles = columns.map(({ title, unit }) => h("th", {}, title, h("small", {}, unit)));
  return h(
    "table",
    { "data-full": inFull },
    h("thead", {}, h("tr", {}, h("th", {}, "Feature"), h("th", {}, "Volume"), titles)),
    statistics.rows.map(bodyOf),
  );
}
