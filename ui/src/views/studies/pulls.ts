// Pulls run on the server, and may wait minutes for a tape. This starts them and follows them.

import { button, iconButton, notice, progressBar, spinner } from "../../lib/controls";
import { type Child, each, h, keyed } from "../../lib/dom";
import { icons } from "../../lib/icons";
import { showError } from "../../lib/overlays";
import { signal } from "../../lib/signal";
import { requestJSON, withRetries } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";

export type Pull = Schemas["PulledStudy"];

/** Everyone's pulls that are under way, and those that ended while this page knew of them. Oldest first. */
const pulls = signal<Pull[]>([]);
/** What the pulls are of that this page has started and not dismissed, by their IDs. */
const titles = signal(new Map<string, string>());
let following = false;

export function isUnderWay({ status }: Pull): boolean {
  return status === "queued" || status === "running";
}

export function pullWithID(id: string): Pull | undefined {
  return pulls.value.find((pull) => pull.id === id);
}

/** The pull of a study that is being worked on, or else its latest. */
export function pullOf(studyUid: string): Pull | undefined {
  const all = pulls.value.filter((pull) => pull.studyUid === studyUid);
  return all.find(isUnderWay) ?? all.at(-1);
}

/** Asks the server for its pulls until none is under way. */
export async function followPulls(): Promise<void> {
  if (following) return;
  following = true;
  try {
    do {
      const asked = pulls.peek();
      const { pulls: listed } = await withRetries(() => requestJSON<Schemas["PullList"]>("/pulls"));
      const error = "The pull was interrupted, because cipd was restarted. Pull again to complete it.";
      const updated = pulls.peek().map((pull): Pull => {
        if (!isUnderWay(pull) || !asked.includes(pull)) return pull;
        return listed.find(({ id }) => id === pull.id) ?? { ...pull, status: "failed", error };
      });
      const others = listed.filter((pull) => isUnderWay(pull) && !updated.some(({ id }) => id === pull.id));
      pulls.value = [...updated, ...others];
      await new Promise((resume) => setTimeout(resume, 500));
    } while (pulls.peek().some(isUnderWay));
  } catch (error) {
    showError(error);
  }
  following = false;
}

function note(pull: Pull): void {
  pulls.value = [...pulls.peek().filter(({ id }) => id !== pull.id), pull];
}

/** Fetches a study or some of its series from an archive, or from the first that has it. With a title, `pullList` shows it. */
export async function startPull(what: Schemas["PullInputBody"], title?: string): Promise<Pull> {
  const pull = await requestJSON<Pull>("/pulls", { body: { ...what, background: true } });
  // What an earlier try had to say is out of date.
  const covered = (old: Pull) => pull.series.length === 0 || old.series.join() === pull.series.join();
  pulls.value = pulls.peek().filter((old) => isUnderWay(old) || old.studyUid !== pull.studyUid || !covered(old));
  note(pull);
  if (title) titles.value = new Map(titles.peek()).set(pull.id, title);
  void followPulls();
  return pull;
}

/** How far a pull is, and a button that stops it. */
export function pullProgress(pull: () => Pull | undefined): HTMLElement {
  const counts = () => pull() ?? { received: 0, expected: 0 };
  const text = () => {
    const { received, expected } = counts();
    if (pull()?.status === "queued") return "Queued";
    if (received === 0) return "Waiting for the archive";
    return expected >= received ? `${received} of ${expected} files` : `${received} so far`;
  };
  const stopping = signal(false);
  const cancel = async () => {
    stopping.value = true;
    await requestJSON<Pull>(`/pulls/${pull()?.id}/cancel`, { method: "POST" }).then(note, showError);
    stopping.value = false;
  };
  const share = () => counts().received / Math.max(counts().expected, 1);
  const bar = keyed(
    () => counts().received > 0 && counts().expected > 0,
    (measured) => (measured ? progressBar("Pulled", share) : spinner()),
  );
  const stop = button("Cancel", cancel, { kind: "quiet", disabled: () => stopping.value });
  return h("div", { class: "row pull-progress" }, bar, h("span", { class: "muted" }, text), stop);
}

/** Why a pull that has ended did not bring all that was asked for, or "". */
export function shortfall(pull: Pull | undefined): string {
  if (pull?.status === "cancelled" && pull.received > 0) return "The pull was cancelled. What had come is kept.";
  return pull?.error || pull?.warning || "";
}

/** The pulls that this page has started, for as long as they last or have something to say. */
export function pullList(): Child {
  const row = (id: string) => {
    const pull = () => pullWithID(id);
    const title = h("bdi", {}, titles.peek().get(id));
    const dismiss = () => {
      titles.value = new Map([...titles.peek()].filter(([other]) => other !== id));
    };
    const content = (trouble: string) => {
      const text = h("span", { class: "grow" }, trouble ? [title, `: ${trouble}`] : ["Pulling ", title]);
      const end = trouble ? iconButton(icons.close, "Dismiss", dismiss) : pullProgress(pull);
      return notice(pull()?.error ? "error" : trouble ? "warning" : "info", h("div", { class: "row" }, text, end));
    };
    return h(
      "div",
      {},
      keyed(() => shortfall(pull()), content),
    );
  };
  return each(
    () => pulls.value.filter((pull) => titles.value.has(pull.id) && (isUnderWay(pull) || shortfall(pull))),
    ({ id }) => id,
    (pull) => row(pull.peek().id),
  );
}
