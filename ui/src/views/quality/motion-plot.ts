// A bar for each volume of a diffusion series, as high as the volume has moved. Its strong part is certainly the head's.

import { svg } from "../../lib/dom";
import { formatNumber, plural } from "../../lib/format";
import type { Schemas } from "../../model/api/types";

const [width, height] = [396, 104];
const [left, top, bottom] = [48, 12, 86];

export function motionPlot({ volumes, tolerance, corrected }: Schemas["DiffusionQuality"]): SVGElement {
  // The scale never shrinks to the data, so that a still head looks still.
  const most = Math.max(2 * tolerance, ...volumes.map(({ moved }) => moved));
  const y = (mm: number) => bottom - ((bottom - top) * mm) / most;
  const step = (width - left) / volumes.length;
  const barWidth = Math.min(0.7 * step, 14);
  const label = (x: number, y: number, anchor: string, text: string) =>
    svg("text", { x, y, "text-anchor": anchor }, text);
  const level = (mm: number, kind: string) => [
    svg("line", { class: kind, x1: left, x2: width, y1: y(mm), y2: y(mm) }),
    (mm === most || y(mm) < bottom - 10 || mm === 0) && label(left - 6, y(mm) + 4, "end", `${formatNumber(mm, 2)} mm`),
  ];
  const bars = volumes.map(({ b, moved, across, turned, excessive, lostSlices = [] }, n) => {
    const [x, peak] = [left + (n + 0.5) * step, Math.min(y(moved), bottom - 1)];
    const loss = lostSlices.length > 0 ? `; signal loss in ${plural(lostSlices.length, "slice")}` : "";
    const bar = (kind: string, from: number) =>
      svg("rect", { class: kind, x: x - barWidth / 2, width: barWidth, y: from, height: bottom - from });
    return svg(
      "g",
      { class: "volume", "data-moved": !corrected && !!excessive },
      svg("title", {}, `Volume ${n + 1}, b = ${Math.round(b)}: ${moved.toFixed(1)} mm, ${turned.toFixed(1)}°${loss}`),
      svg("rect", { class: "reach", x: x - step / 2, width: step, y: 0, height: bottom }),
      bar("bar whole", peak),
      bar("bar", Math.min(y(across), bottom - 1)),
      loss && svg("circle", { cx: x, cy: peak - 6, r: 3 }),
    );
  });
  return svg(
    "svg",
    { class: "motion-plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Motion of each volume" },
    level(0, "scale"),
    level(most, "scale"),
    level(tolerance, "tolerance"),
    bars,
    label(left + step / 2, height - 3, "middle", "1"),
    label((left + width) / 2, height - 3, "middle", "Volume"),
    label(width - Math.max(step / 2, 10), height - 3, "middle", String(volumes.length)),
  );
}
