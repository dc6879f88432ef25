import { isAbort } from "../../lib/errors";
import { newestOnly } from "../../lib/newest";
import { showError } from "../../lib/overlays";
import { effect, lifetime, signal, untracked } from "../../lib/signal";
import { apiURL, withRetries } from "./client";

const changes = signal(0);
let stream: EventSource | null = null;

function connect(): void {
  const source = new EventSource(apiURL("/events"));
  const changed = () => changes.value++;
  stream = source;
  // Anything may have changed while there was no stream. A broken one also makes the pages ask, and so notice
  // that the server is away or that the login has expired.
  source.addEventListener("open", changed);
  source.addEventListener("changed", changed);
  source.addEventListener("error", () => {
    source.close();
    changed();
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

/**
 * Runs `refresh` now and whenever something changed on the server, until the enclosing scope ends.
 * Runs never overlap, and one that could not reach the server is repeated.
 */
export function onServerChange(refresh: (signal: AbortSignal) => Promise<void>, fail = showError): void {
  const alive = lifetime();
  const run = newestOnly(() =>
    withRetries(() => refresh(alive), alive).catch((error) => isAbort(error) || fail(error)),
  );
  effect(() => {
    void changes.value;
    untracked(run);
  });
}
