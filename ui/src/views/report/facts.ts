// What was analysed and how, in words.

import { formatDate, formatNumber, formatPersonName, plural } from "../../lib/format";
import type { Feature, Options, Study, View } from "../../model/api/types";
import { groupsOf } from "../../model/groups";
import { describe } from "../brushing/words";

const listed = (parts: unknown[], between = "; ") => parts.filter(Boolean).join(between);

export function patientOf({ patientName, patientId, date, description }: Study): string {
  return listed([formatPersonName(patientName), patientId, formatDate(date), description], " · ");
}

export function scanOf({ grid, axes, shells, directions, quality }: View): string {
  const spacing = [0, 1, 2].map((axis) => formatNumber(Math.hypot(...grid.affine.map((row) => row[axis]))));
  const fitted = shells?.filter((shell) => shell.fitted) ?? [];
  const volumes = fitted.map(({ b, volumes }) => `${plural(volumes, "volume")} at b = ${b}`);
  return listed([
    axes.map(({ name }) => name).join(", "),
    `${grid.size.join(" × ")} voxels of ${spacing.join(" × ")} mm`,
    fitted.length > 0 && `${directions ? "tensors" : "ADC"} fitted to ${volumes.join(", ")} s/mm²`,
    quality.diffusion && (quality.diffusion.corrected ? "motion corrected" : "motion not corrected"),
  ]);
}

const fits = { exact: "Exact", montecarlo: "Monte Carlo", octree: "Octree" };
const ranges = { robust: "robust", tissue: "fitted to tissue", minmax: "from minimum to maximum" };

export function methodOf(options: Options): string {
  const { fit, domain, radius, radiusMM, normalize, background, align, fields, density, motion, shells, ...rest } =
    options;
  const box = radiusMM ? `± ${radiusMM} mm` : `${2 * (radius ?? 0) + 1}³ voxels`;
  return listed([
    `${fits[fit ?? "exact"]} local fit over ${domain === "data" ? `voxels near in value (${box})` : `a box of ${box}`}`,
    `axis ranges ${ranges[normalize ?? "robust"]}`,
    `background ${background === "none" ? "kept" : "left out"}`,
    align === "rigid" && "series aligned rigidly",
    ...Object.entries(rest).map(([name, value]) => `${name}: ${value}`),
  ]);
}

/** How a feature came by its voxels. The record has it exactly. */
export function originOf({ brushes, painted, locked, limits, cleanup }: Feature, view: View): string {
  const conditions = groupsOf(brushes).map((group) =>
    group.map((index) => describe(view, brushes[index]).condition.trim()).join(" and "),
  );
  const { edits, ...steps } = cleanup ?? {};
  return listed([
    conditions.join(", or "),
    locked && "locked",
    painted && "painted or loaded",
    limits?.length && "limited",
    Object.values(steps).some(Boolean) && "cleaned up",
    edits?.length && "edited by hand",
  ]);
}
