import { formatPersonName } from "../../lib/format";
import type { Study } from "../../model/api/types";

type Titled = Pick<Study, "name" | "patientName" | "patientId" | "description">;

/** What the study is called unless someone has renamed it. */
export function ownTitle(study: Titled): string {
  return formatPersonName(study.patientName) || study.patientId || study.description || "Unnamed study";
}

export function titleOf(study: Titled): string {
  return study.name || ownTitle(study);
}

/** For where no card says whose study it is. */
export function fullTitle(study: Titled): string {
  return study.name && (study.patientName || study.patientId) ? `${ownTitle(study)} · ${study.name}` : titleOf(study);
}
