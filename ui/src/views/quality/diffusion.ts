// The quality of a diffusion series, and the switch for its correction.

import { button, field, section } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { formatNumber, plural } from "../../lib/format";
import type { Options, Schemas, View } from "../../model/api/types";
import { only } from "../../model/session";
import { motionPlot } from "./motion-plot";

type Quality = Schemas["DiffusionQuality"];

const listedVolumes = 4;

/** Without a correction, a volume is compared only with others of its b-value. */
function hasRepeats({ volumes }: Quality): boolean {
  return new Set(volumes.map(({ b }) => Math.round(b / 100))).size < volumes.length;
}

function motionSummary(quality: Quality): string {
  const { volumes, corrected } = quality;
  const most = `${Math.max(...volumes.map(({ moved }) => moved)).toFixed(1)} mm`;
  if (corrected) return `Corrected. The volumes lay up to ${most} from the first reference.`;
  const beyond = volumes.filter(({ excessive }) => excessive).length;
  if (beyond > 0) return `Not corrected. ${plural(beyond, "volume")} moved, by up to about ${most}.`;
  if (!hasRepeats(quality))
    return "Not corrected. With one volume for each b-value, only the correction can measure motion.";
  return `No marked head motion was found. Uncorrected, the volumes lie up to about ${most} off.`;
}

function signalLoss(quality: Quality): string {
  const lost = quality.volumes.flatMap(({ lostSlices = [] }, n) => {
    const slices = `${lostSlices.length > 1 ? "slices" : "slice"} ${lostSlices.map((k) => k + 1).join(", ")}`;
    return lostSlices.length > 0 ? [`volume ${n + 1}, ${slices}`] : [];
  });
  if (lost.length === 0) return hasRepeats(quality) ? "None found" : "Too few volumes to tell";
  const more = lost.length > listedVolumes ? [`and ${plural(lost.length - listedVolumes, "more volume")}`] : [];
  return `In ${[...lost.slice(0, listedVolumes), ...more].join("; ")}`;
}

function signalToNoise({ signalToNoise = [] }: Quality): string {
  const shown = signalToNoise.length > 4 ? [signalToNoise[0], ...signalToNoise.slice(-1)] : signalToNoise;
  return shown.map(({ b, ratio }) => `${formatNumber(ratio, 2)} at b = ${b}`).join(", ") || "Too few volumes to tell";
}

function coverage(view: View, quality: Quality): string {
  const { grid } = view.otherGrids?.find(({ field }) => field === quality.field) ?? view;
  const depth = grid.size[2] * Math.hypot(...grid.affine.map((row) => row[2]));
  const share = Math.floor(100 * quality.coverage);
  return `${plural(grid.size[2], "slice")} over ${formatNumber(depth)} mm; ${share}% always in view`;
}

const unjudgedADC = [
  "This ADC is neither judged nor corrected, which takes the diffusion series itself, with six slices or more. " +
    "If it is the scanner's map, choose the diffusion series in its place, under Change series in the study list.",
  "Susceptibility distortion is not corrected. Where it matters, bring the output of QSIPrep or FSL instead.",
];

export function diffusionQuality(view: View, roles: string[], change: (options: Options) => void): Child {
  const quality = view.quality.diffusion;
  const heading = `Head motion and eddy currents${quality?.field ? ` in ${quality.field}` : ""}`;
  if (!quality) {
    const hints = unjudgedADC.map((text) => h("p", { class: "hint" }, text));
    return roles.includes("ADC") && section(heading, hints);
  }
  const { corrected } = quality;
  const toggle = button(corrected ? "Undo the correction" : "Correct motion", () => change({ motion: !corrected }), {
    kind: !corrected && quality.volumes.some(({ excessive }) => excessive) ? "primary" : undefined,
    title: "Computes the analysis again. Marks and edits stay.",
  });
  return [
    section(
      heading,
      (corrected || hasRepeats(quality)) && [
        motionPlot(quality),
        h("p", { class: "hint" }, "The strong part of a bar is the head. The pale part may be eddy currents."),
      ],
      h(
        "div",
        { class: "row" },
        h("p", { class: "grow" }, motionSummary(quality)),
        only("editor", () => toggle),
      ),
    ),
    section(
      "Diffusion signal",
      field("Signal loss", h("p", {}, signalLoss(quality))),
      field("Signal to noise", h("p", {}, signalToNoise(quality))),
      field("Coverage", h("p", {}, coverage(view, quality))),
      h("p", { class: "hint" }, quality.notice),
    ),
  ];
}
