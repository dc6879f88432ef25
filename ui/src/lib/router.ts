// Routes live after the "#", so the client works under any path prefix.

import { onCleanup, type Readable, signal } from "./signal";

/** What the browser keeps for each entry of its history. Browsers write it to disk. */
interface Entry {
  /** Counts up along the history, so that a step back or forward can be taken back. */
  position: number;
  kept?: Record<string, unknown>;
}

const entry = (): Entry | null => history.state;
const analysisId = () => /^#\/analyses\/([^/?]+)/.exec(location.hash)?.[1] ?? null;

/** The positions of the entry that the browser is at, and of the one whose page is shown. They differ during a question. */
let reached = entry()?.position ?? history.length;
let shown = reached;
history.replaceState({ ...entry(), position: reached }, "");

const current = signal(analysisId());
const position = signal(shown);
let mayLeave: (() => Promise<boolean> | true) | null = null;
let asking = false;

/** What pages remember, by position and name, and what each name held last. */
const memories = new Map<number, Map<string, unknown>>();
const latest = new Map<string, unknown>();

async function follow(): Promise<void> {
  if (!entry()) {
    history.replaceState({ position: reached + 1 }, "");
    memories.delete(reached + 1);
  }
  reached = entry()?.position ?? reached;
  if (asking) return;
  const answer = analysisId() === current.peek() || (mayLeave?.() ?? true);
  if (answer !== true) {
    asking = true;
    const leave = await answer;
    asking = false;
    if (!leave) return reached === shown ? undefined : history.go(shown - reached);
  }
  shown = reached;
  current.value = analysisId();
  position.value = shown;
}
window.addEventListener("popstate", follow);

/** The analysis whose workbench is open, or null on the study list. */
export const openAnalysis: Readable<string | null> = current;

/** Tells the entries of the history apart, also two of the same page. */
export const openEntry: Readable<number> = position;

export const studiesLink = "#/";

export function analysisLink(id: string): string {
  return `#/analyses/${id}`;
}

/** Goes to an address of this page without a new entry in the history. */
export function replaceAddress(address: string | URL): void {
  history.replaceState(entry(), "", address);
  void follow();
}

/** Until the enclosing scope ends, the page is left only once `ask` agrees, be it by a link, Back or Forward. */
export function guardLeaving(ask: () => Promise<boolean> | true): void {
  mayLeave = ask;
  onCleanup(() => {
    if (mayLeave === ask) mayLeave = null;
  });
}

/** Milliseconds between writes to the history, since browsers refuse a flood of them. */
const writingPause = 300;

/**
 * What a page wants back when Back or Forward return to it. A new entry begins with what the name held last.
 * It stays in memory, unless it is `lasting`: then it outlives a reload, and must hold nothing of a patient.
 */
export function pageMemory<T>(name: string, lasting?: "lasting"): { recalled: T | undefined; keep(value: T): void } {
  let unwritten = false;
  let pause: ReturnType<typeof setTimeout> | undefined;
  const write = () => {
    if (!unwritten || reached !== shown) return;
    unwritten = false;
    history.replaceState({ position: shown, kept: { ...entry()?.kept, [name]: latest.get(name) } }, "");
  };
  const writeAndPause = () => {
    pause = unwritten ? setTimeout(writeAndPause, writingPause) : undefined;
    write();
  };
  onCleanup(() => clearTimeout(pause));
  return {
    recalled: (memories.get(shown)?.get(name) ?? entry()?.kept?.[name] ?? latest.get(name)) as T | undefined,
    keep(value) {
      latest.set(name, value);
      memories.set(shown, (memories.get(shown) ?? new Map()).set(name, value));
      if (!lasting) return;
      unwritten = true;
      if (pause === undefined) writeAndPause();
    },
  };
}
