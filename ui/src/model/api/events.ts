import { isAbort } from "../../lib/errors";
import { newestOnly } from "../../lib/newest";
import { showError } from "../../lib/overlays";
import { lifetime, onCleanup, untracked } from "../../lib/signal";
import { apiURL, withRetries } from "./client";

/** What has changed on the server. */
export interface Changes {
  /** IDs, or null if any study may have changed. */
  studies: string[] | null;
  batches: boolean;
}

const anything: Changes = { studies: null, batches: true };
const nothing: Changes = { studies: [], batches: false };
/** Past this many, fetching all that is shown is the smaller work. */
const mostNamed = 500;

function merged(a: Changes, b: Changes): Changes {
  const named = a.studies && b.studies && [...new Set([...a.studies, ...b.studies])];
  return { studies: named && named.length <= mostNamed ? named : null, batches: a.batches || b.batches };
}

/** Those of the IDs whose studies may have changed. */
export function changedAmong(ids: Iterable<string>, { studies }: Changes): string[] {
  const changed = new Set(studies);
  return [...ids].filter((id) => !studies || changed.has(id));
}

const listeners = new Set<(changes: Changes) => void>();
let stream: EventSource | null = null;
let heeded: (() => string | undefined) | null = null;

function announce(changes: Changes): void {
  const study = heeded?.();
  const { studies, batches } = changes;
  // An event that names nothing is about the server itself.
  if (study && studies && (batches || studies.length > 0) && !studies.includes(study)) return;
  for (const listener of [...listeners]) listener(changes);
}

function connect(): void {
  const source = new EventSource(apiURL("/events"));
  stream = source;
  // The first event names no study, since anything may have changed while there was no stream.
  source.addEventListener("changed", ({ data }) => {
    const { studies, batches = false }: Partial<Changes> = JSON.parse(data);
    announce(studies ? { studies, batches } : anything);
  });
  // A broken stream makes the pages ask, and so notice that the server is away or that the login has expired.
  source.addEventListener("error", () => {
    source.close();
    announce(anything);
    setTimeout(() => stream === source && connect(), 2000);
  });
}

/** Follows the server's changes while the page is in view: over HTTP/1.1 all tabs share six connections. */
export function followServer(): void {
  const update = () => {
    stream?.close();
    stream = null;
    if (!document.hidden) connect();
  };
  document.addEventListener("visibilitychange", update);
  update();
}

/** Until the enclosing scope ends, changes to batches and to other studies than this one start no refresh. */
export function heedOnly(study: () => string | undefined): void {
  heeded = study;
  onCleanup(() => {
    if (heeded === study) heeded = null;
  });
}

/**
 * Runs `refresh` now and whenever something changed on the server, until the enclosing scope ends. It is given all
 * that changed since its last good run. Runs never overlap, and one that could not reach the server is repeated.
 * The function that is returned asks for one more run.
 */
export function onServerChange(
  refresh: (signal: AbortSignal, changes: Changes) => Promise<void>,
  fail = showError,
): () => void {
  const alive = lifetime();
  let pending = anything;
  const run = newestOnly(async () => {
    const changes = pending;
    pending = nothing;
    try {
      await withRetries(() => refresh(alive, changes), alive);
    } catch (error) {
      pending = merged(pending, changes);
      if (!isAbort(error)) fail(error);
    }
  });
  const listener = (changes: Changes) => {
    pending = merged(pending, changes);
    run();
  };
  listeners.add(listener);
  onCleanup(() => listeners.delete(listener));
  untracked(run);
  return () => untracked(run);
}
