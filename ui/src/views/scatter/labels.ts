import { type Child, svg } from "../../lib/dom";
import { shortened } from "../../lib/format";
import type { Axis, Interval } from "../../model/api/types";
import { notationOf, ticks } from "../../model/scale";
import type { Cell } from "./cells";

/** The ticks and titles of a cell that lies on the edge of the matrix. */
export function labels(axes: Axis[], domains: Interval[], cell: Cell): Child {
  const { x, y, width, height, pair } = cell;
  const title = (axis: Axis, room: number, transform: string) => {
    const { unit } = notationOf(axis);
    const letters = Math.floor(room / 6.5);
    const name = shortened(axis.name, letters);
    const fits = name.length + unit.length < letters;
    return svg(
      "text",
      { "text-anchor": "middle", transform },
      svg("tspan", { class: "name" }, name),
      fits && ` ${unit}`,
    );
  };
  const marks = (side: 0 | 1, count: number) =>
    ticks(domains[pair[side]], count).map((value) => {
      const at = cell.toScreen([value, value])[side];
      const place = side === 0 ? { x: at, y: y + height + 13 } : { x: x - 4, y: at + 3 };
      const crowded = side === 0 ? at > x + width - 14 : at < y + 5;
      const anchor = side === 0 ? "middle" : "end";
      return !crowded && svg("text", { ...place, "text-anchor": anchor }, notationOf(axes[pair[side]]).format(value));
    });
  return [
    cell.last && [
      marks(0, Math.max(width / 38, 3.5)),
      title(axes[pair[0]], width, `translate(${x + width / 2} ${y + height + 29})`),
    ],
    cell.first && [marks(1, height / 26), title(axes[pair[1]], height, `translate(14 ${y + height / 2}) rotate(-90)`)],
  ];
}
