import { type Child, h } from "../../lib/dom";
import { formatMillilitres, plural } from "../../lib/format";
import type { Schemas } from "../../model/api/types";
import { notationOf } from "../../model/scale";

export type Statistics = Schemas["StatisticsView"];
export type Quantity = "fields" | "slopes" | "r2";
export type Figures = "median" | "mean";
type Summary = Schemas["SummaryView"];

/** One scale and one number of decimals for a column, so that its rows can be compared at a glance. */
export function columnNotation(summaries: Summary[], unit: string): { unit: string; format(value?: number): string } {
  const largest = Math.max(0, ...summaries.flatMap(({ q1 = 0, q3 = 0 }) => [Math.abs(q1), Math.abs(q3)]));
  const notation = notationOf({ min: 0, max: largest, unit });
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(largest / notation.factor || 1)));
  const format = (value?: number) =>
    value === undefined ? "–" : (value / notation.factor).toFixed(decimals).replace("-", "−");
  return { unit: notation.unit, format };
}

export function statisticsTable(
  { fields, pairs, rows }: Statistics,
  quantity: Quantity,
  figures: Figures,
  colourOf: (label: number) => string | undefined,
): HTMLElement {
  const columns = (quantity === "fields" ? fields : pairs).map(({ name, unit }, n) => {
    const summaries = rows.map((row) => row[quantity][n]);
    // Rounding r² to a scale of its own would hide how small it is.
    const notation = quantity === "r2" ? columnNotation([{ count: 0, q3: 1 }], "") : columnNotation(summaries, unit);
    return { name, ...notation };
  });
  const cell = ({ count, mean, sd, q1, median, q3 }: Summary, n: number): Child => {
    const { format } = columns[n];
    if (count === 0) return h("td", {}, "–");
    const [middle, spread] =
      figures === "mean" ? [mean, `± ${format(sd)}`] : [median, `(${format(q1)} to ${format(q3)})`];
    return h("td", { title: plural(count, "voxel") }, format(middle), " ", h("span", { class: "muted" }, spread));
  };
  const headings = h(
    "tr",
    {},
    h("th", {}, "Feature"),
    h("th", {}, "Volume"),
    columns.map(({ name, unit }) => h("th", {}, name, " ", h("span", { class: "muted" }, unit))),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      { "data-side": row.side },
      h(
        "th",
        {
          class: row.side === "both" ? "colour-dot" : undefined,
          scope: "row",
          title: row.name,
          style: { "--color": colourOf(row.label) },
        },
        { both: row.name, left: "Left", right: "Right" }[row.side],
      ),
      h("td", { title: plural(row.voxels, "voxel") }, formatMillilitres(row.millilitres)),
      row[quantity].map(cell),
    ),
  );
  return h("table", { class: "numeric" }, h("thead", {}, headings), h("tbody", {}, body));
}
