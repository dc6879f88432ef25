import type { Analysis } from "./api/types";

/** Its result stands, unless the files that are arriving prove to belong to it. There is nothing to cancel. */
export function waitsForFiles({ status, stage }: Analysis): boolean {
  return status === "queued" && !!stage;
}
