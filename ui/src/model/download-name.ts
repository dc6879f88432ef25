import type { Workbench } from "./workbench";

/** As the server names its downloads: by the starts of two IDs, which the search knows and which name no patient. */
export function downloadName({ study, id }: Workbench, ending: string): string {
  return `cipd-${study.id.slice(0, 8)}-${id.slice(0, 8)}${ending}`;
}

/** The name that the server gave a download. */
export function nameOf(response: Response, otherwise: string): string {
  return /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? otherwise;
}
