// The axes with their ticks and titles, the seams, and the scales of slope.

import { type Child, h, svg } from "../../lib/dom";
import { clamp } from "../../lib/format";
import { drag } from "../../lib/pointer";
import { signal } from "../../lib/signal";
import type { Axis, Plane } from "../../model/api/types";
import { hueOf, titleOf, uOfSlope } from "../../model/flats";
import { heightOf, notationOf, ticks, valueAt } from "../../model/scale";
import { continuesPast } from "./density";
import type { Plot } from "./state";

export function axisLines(plot: Plot): Child {
  return plot.view.axes.map((axis, index) => svg("g", { class: "axis" }, () => axisLine(plot, axis, index)));
}

function axisLine({ viewport }: Plot, axis: Axis, index: number): Child {
  const x = Math.round(viewport.column(index)) + 0.5;
  const [highest, lowest] = viewport.rows.map((row) => clamp(viewport.fromScreen([0, row])[1], 0, 1));
  const [y1, y2] = [viewport.row(highest), viewport.row(lowest)];
  const { format } = notationOf(axis);
  const marks = ticks([valueAt(axis, lowest), valueAt(axis, highest)], (y2 - y1) / 30).map((value) => {
    const y = Math.round(viewport.row(heightOf(axis, value))) + 0.5;
    return [
      svg("line", { x1: x - 3, x2: x, y1: y, y2: y }),
      svg("text", { x: x - 8, y: y + 3, "text-anchor": "end" }, format(value)),
    ];
  });
  return [svg("line", { x1: x, x2: x, y1, y2 }), marks];
}

/** Dashed lines where a plane ends and its faint continuation begins. */
export function seams(plot: Plot): Child {
  const [y1, y2] = plot.viewport.rows;
  return plot.visible.flatMap((layer) =>
    layer.plane.x.map((end, side) => {
      const x = Math.round(plot.viewport.column(end)) + 0.5;
      return continuesPast(plot, layer, 2 * side - 1) && svg("line", { class: "seam", x1: x, x2: x, y1, y2 });
    }),
  );
}

/** Slopes to label, each with the least width in pixels between two axes at which it has room. */
const slopes: [slope: number, label: string, room: number][] = [
  [Infinity, "∞", 0],
  [-1, "−1", 0],
  [0, "0", 0],
  [1, "+1", 0],
  [2, "+2", 130],
  [-2, "−2", 130],
  [-0.5, "−½", 130],
  [0.5, "+½", 130],
  [5, "+5", 320],
  [-5, "−5", 320],
  [-0.2, "−0.2", 320],
  [0.2, "+0.2", 320],
];

/** Under each 1-flat plane, the slope of the lines whose points lie there. Neighbours overlap, so they take turns in two rows. */
export function slopeScales(plot: Plot): Child {
  const planes = plot.visible.map((layer) => layer.plane).filter((plane) => plane.flat === 1);
  const y = plot.viewport.rows[1];
  return (
    planes.length > 0 && [
      planes.map((plane) => slopeScale(plot, plane, y + 3 + 16 * (plane.subspace % 2))),
      svg("text", { x: 6, y: y + 30, class: "slope-title" }, "slope"),
    ]
  );
}

function slopeScale({ view, viewport }: Plot, plane: Plane, y: number): Child {
  const [x1, x2] = plane.x.map((x) => viewport.column(x));
  const mark = (u: number, label: string) => {
    const x = viewport.column(plane.subspace + u);
    const inward = u <= -0.5 ? 1 : u >= 1.5 ? -1 : 0;
    const anchor = ["end", "middle", "start"][inward + 1];
    return [
      svg("line", { x1: x + inward, x2: x + inward, y1: y, y2: y + 3 }),
      svg("text", { x: x + 3 * inward, y: y + 12, "text-anchor": anchor }, label),
    ];
  };
  return svg(
    "g",
    { class: "slopes", style: { "--color": hueOf(view, plane) }, "aria-label": `Slope of ${titleOf(view, plane)}` },
    svg("line", { x1: x1 + 1, x2: x2 - 1, y1: y, y2: y }),
    mark(-0.5, "+1"),
    slopes.map(([slope, label, room]) => viewport.scale[0] >= room && mark(uOfSlope(slope), label)),
  );
}

/** The titles above the axes. Dragging one, or its arrow keys, moves the axis. */
export function axisTitles({ view, viewport }: Plot, reorder: (fields: string[]) => void): Child {
  const names = view.axes.map((axis) => axis.name);
  const held = signal<{ index: number; x: number } | null>(null);
  const slotAt = (x: number) => clamp(Math.round(x), 0, names.length - 1);
  const moved = (from: number, to: number) => names.toSpliced(from, 1).toSpliced(slotAt(to), 0, names[from]);
  const move = (from: number, to: number) => slotAt(to) !== from && reorder(moved(from, to));

  return view.axes.map((axis, index) => {
    // While one title is held, the others step aside.
    const position = () => {
      if (!held.value) return index;
      return held.value.index === index ? held.value.x : moved(held.value.index, held.value.x).indexOf(axis.name);
    };
    const pickUp = (down: PointerEvent) =>
      drag(title, down, {
        move(event) {
          held.value = { index, x: index + (event.clientX - down.clientX) / viewport.scale[0] };
        },
        end(cancelled) {
          if (!cancelled && held.value) move(index, held.value.x);
          held.value = null;
        },
      });
    const title: HTMLElement = h(
      "button",
      {
        type: "button",
        class: "axis-title",
        title: `${axis.name}: drag sideways, or press ← or →, to move this axis`,
        "aria-label": `Axis ${axis.name}`,
        style: { left: () => `${viewport.column(position())}px`, "max-width": () => `${viewport.scale[0]}px` },
        onpointerdown: (down) => down.button === 0 && pickUp(down),
        onkeydown: (event) => {
          const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
          if (step) move(index, index + step);
        },
      },
      h("strong", { class: "ellipsis" }, axis.name),
      h("small", { class: "ellipsis" }, notationOf(axis).unit),
    );
    return title;
  });
}
