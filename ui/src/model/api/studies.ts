// Fetches just the studies that a page needs, of the thousands that a server may hold.

import { type Readable, signal, watch } from "../../lib/signal";
import { requestJSON } from "./client";
import { onServerChange } from "./events";
import type { Schemas, Study } from "./types";

export type Brief = Schemas["Brief"];
export type Listing = Schemas["Listing"];

/** Which studies are listed, and in what order. */
export interface StudyChoice {
  search: string;
  tag: string;
  sort: string;
  uids: string[];
}

/** The most studies that the server takes in the body of one request. */
export const mostInRequest = 10_000;

function queryOf({ uids = [], ...rest }: Partial<StudyChoice> & { limit?: number }): URLSearchParams {
  const given = Object.entries({ ...rest, uid: uids.join(",") }).filter(([, value]) => value);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

async function inParts<T>(keys: string[], size: number, get: (part: string[]) => Promise<{ studies: T[] }>) {
  let found: T[] = [];
  for (let n = 0; n < keys.length; n += size) found = found.concat((await get(keys.slice(n, n + size))).studies);
  return found;
}

export function fetchListing(choice: StudyChoice, limit?: number, signal?: AbortSignal): Promise<Listing> {
  return requestJSON(`/studies/ids?${queryOf({ ...choice, limit })}`, { signal });
}

/** The parts keep each address below the 8 KB that proxies allow. */
export function fetchStudies(by: "id" | "uid", keys: string[], signal?: AbortSignal): Promise<Study[]> {
  return inParts<Study>(keys, 100, (part) =>
    requestJSON(`/studies?${by}=${part.map(encodeURIComponent).join(",")}`, { signal }),
  );
}

/** It leaves out the studies that no longer exist. */
export function fetchBriefs(ids: string[], choice: Partial<StudyChoice>, signal?: AbortSignal): Promise<Brief[]> {
  return inParts<Brief>(ids, mostInRequest, (studies) =>
    requestJSON(`/studies/briefs?${queryOf(choice)}`, { body: { studies }, signal }),
  );
}

/** Follows the studies that have these Study Instance UIDs. It is null until they have been looked for. */
export function studiesWithUIDs(uids: () => string[]): Readable<Study[] | null> {
  const studies = signal<Study[] | null>(null);
  let answered: string | null = null;
  const again = onServerChange(async (signal, changes) => {
    const wanted = uids();
    if (changes.studies && answered === wanted.join()) {
      if (wanted.length === 0) return;
      const fresh = (await fetchStudies("id", changes.studies, signal)).filter(({ uid }) => wanted.includes(uid));
      const others = studies.peek()?.filter(({ id }) => !changes.studies?.includes(id)) ?? [];
      studies.value = [...fresh, ...others];
    } else {
      studies.value = await fetchStudies("uid", wanted, signal);
      answered = wanted.join();
    }
  });
  watch(() => uids().join(), again);
  return studies;
}
