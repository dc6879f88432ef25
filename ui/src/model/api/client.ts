// Requests to the service. Paths are given from the API's root, as "/studies".

import { capitalised } from "../../lib/format";
import { signal } from "../../lib/signal";
import type { Nullable } from "./types";

/** A request that failed. The status is 0 if the server could not be reached. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  /** Whether the server is away for now, so that the same request may work later. */
  get temporary(): boolean {
    return [0, 502, 503, 504].includes(this.status);
  }
}

/** False from a request that did not reach the server until one does. */
export const online = signal(true);

let logIn: (() => Promise<void>) | null = null;
let loggingIn: Promise<void> | null = null;

/** Says how to ask the user to log in. Requests that get 401 wait for it, and are then sent again. */
export function onUnauthorized(ask: () => Promise<void>): void {
  logIn = ask;
}

let forbidden = () => {};

/** Says what to do beside failing when a request gets 403, which may mean that the user's role has changed. */
export function onForbidden(react: () => void): void {
  forbidden = react;
}

export function apiURL(path: string): string {
  return `api/v1${path}`;
}

export interface RequestOptions {
  method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Sent as JSON, unless it is FormData or a Blob. */
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Sends a request, by POST if it has a body and no method. Throws an ApiError unless it succeeds. */
export async function request(path: string, options: RequestOptions = {}): Promise<Response> {
  const { body, signal, method = body === undefined ? "GET" : "POST" } = options;
  const raw = body === undefined || body instanceof FormData || body instanceof Blob;
  const headers = raw ? options.headers : { "Content-Type": "application/json", ...options.headers };
  const response = await catchNetworkError(
    fetch(apiURL(path), { method, headers, signal, body: raw ? body : JSON.stringify(body) }),
  );
  if (response.status === 401 && logIn && path !== "/login") {
    loggingIn ??= logIn().finally(() => {
      loggingIn = null;
    });
    await loggingIn;
    return request(path, options);
  }
  if (response.status === 403 && path !== "/info" && path !== "/login") forbidden();
  const error = response.ok
    ? null
    : new ApiError(response.status, describeProblem(await response.text(), response.status));
  online.value = !error?.temporary;
  if (error) throw error;
  return response;
}

/** Turns the TypeError with which fetch reports a broken connection into an ApiError. */
export async function catchNetworkError<T>(transfer: Promise<T>): Promise<T> {
  try {
    return await transfer;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    online.value = false;
    throw new ApiError(0, "The server cannot be reached.");
  }
}

export async function requestJSON<T>(path: string, options?: RequestOptions): Promise<T> {
  return catchNetworkError((await request(path, options)).json());
}

/** The message of an RFC 9457 problem, as a sentence. */
export function describeProblem(body: string, status: number): string {
  try {
    const problem: Nullable["ErrorModel"] = JSON.parse(body);
    const parts = [problem.detail ?? problem.title, ...(problem.errors ?? []).map((error) => error.message)];
    const text = parts.filter(Boolean).join(": ");
    if (text) return capitalised(text);
  } catch {
    // A proxy's error page is no problem document.
  }
  return `The server answered with status ${status}.`;
}

/** Repeats a request while the server is away, until `signal` aborts. Only for requests that are safe to repeat. */
export async function withRetries<T>(attempt: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (let pause = 250; ; pause = Math.min(2 * pause, 3000)) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof ApiError && error.temporary)) throw error;
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}
