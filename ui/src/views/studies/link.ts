// A PACS or viewer opens cipd at "?StudyInstanceUIDs=…", the parameter that OHIF made customary.

import { button, notice, spinner } from "../../lib/controls";
import { type Child, h, keyed } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { analysisLink, replaceAddress } from "../../lib/router";
import { computed, effect, type Readable, signal, watch } from "../../lib/signal";
import { studiesWithUIDs } from "../../model/api/studies";
import type { Info, Study } from "../../model/api/types";
import { may } from "../../model/session";
import { viewable } from "./card";
import { isUnderWay, pullProgress, pullWithID, shortfall, startPull } from "./pulls";

export interface StudyLink {
  /** The list is narrowed to these studies, which the address names, unless there are none. */
  uids: Readable<string[]>;
  banner: Child;
}

function linkedUIDs(): string[] {
  const lists = new URLSearchParams(location.search).getAll("StudyInstanceUIDs");
  return [...new Set(lists.flatMap((list) => list.split(/[\s,]+/)).filter(Boolean))];
}

/** Drops the parameter, or else the way back to the list would open the study again. */
function forgetLink(): void {
  const address = new URL(location.href);
  address.searchParams.delete("StudyInstanceUIDs");
  replaceAddress(address);
}

/** Pulls the linked studies that are not here or are incomplete, and opens the study as soon as it can, if there is just one. */
export function followLink({ archives }: Info): StudyLink {
  const uids = signal(linkedUIDs());
  const studies = studiesWithUIDs(() => uids.value);
  const refusals = signal<[uid: string, reason: string][]>([]);
  const started = signal<string[]>([]);
  const starting = signal(0);
  const pulls = () => started.value.flatMap((id) => pullWithID(id) ?? []);
  const underWay = () => pulls().find(isUnderWay);
  const linked = computed(() => (studies.value ?? []).filter(({ uid }) => uids.value.includes(uid)));
  const missing = () => uids.value.filter((uid) => !linked.value.some((study) => study.uid === uid));
  /** One that is still receiving may be in the middle of someone else's pull. */
  const incomplete = () => linked.value.filter((study) => study.incomplete && !study.receiving).map(({ uid }) => uid);
  const errors = computed(() => {
    const short = pulls().filter((pull) => shortfall(pull) || pull.status === "cancelled");
    const texts = short.map((pull) => {
      return [pull.studyUid, shortfall(pull) || "The pull was cancelled."] as const;
    });
    const cure = may("editor") ? "Pull it again from the archive." : "An editor can pull it again.";
    const reasons = new Map([...incomplete().map((uid) => [uid, cure] as const), ...refusals.value, ...texts]);
    return [...missing(), ...new Set(incomplete())].flatMap((uid) => {
      const state = missing().includes(uid) ? "is not in cipd" : "is incomplete";
      return reasons.has(uid) ? `Study ${uid} ${state}. ${reasons.get(uid)}` : [];
    });
  });

  const fetchStudy = async (uid: string) => {
    starting.value = starting.peek() + 1;
    try {
      if (!may("editor")) throw new Error("An editor can bring it in, and then it will open.");
      if (archives.length === 0) throw new Error("No archive is configured. Send it from your PACS and it will open.");
      const { id } = await startPull({ studyUid: uid });
      started.value = [...started.peek(), id];
    } catch (error) {
      refusals.value = [...refusals.peek(), [uid, messageOf(error)]];
    }
    starting.value = starting.peek() - 1;
  };
  watch(
    () => studies.value !== null,
    (loaded) => {
      const canComplete = may("editor") && archives.length > 0;
      if (loaded) new Set([...missing(), ...(canComplete ? incomplete() : [])]).forEach(fetchStudy);
    },
  );

  effect(() => {
    // Two patients can share a UID by mistake, and then the user has to choose.
    const only = uids.value.length === 1 && linked.value.length === 1 ? linked.value[0] : undefined;
    const analysis = only && !only.receiving && viewable(only);
    if (!analysis || only.incomplete || underWay()) return;
    forgetLink();
    replaceAddress(analysisLink(analysis.id));
  });

  const showAll = () => {
    forgetLink();
    uids.value = [];
  };
  const status = () => {
    if (uids.value.length === 0) return null;
    if (underWay()) return "pulling";
    if (starting.value > 0) return "waiting";
    if (errors.value.length > 0) return "failed";
    if (missing().length > 0) return "waiting";
    const busy = ({ receiving, analyses }: Study) =>
      receiving || analyses.some((analysis) => analysis.status === "queued" || analysis.status === "running");
    return uids.value.length === 1 && linked.value.some(busy) ? "waiting" : "listed";
  };
  const messages = {
    failed: () => errors.value.join(" "),
    pulling: () => "Pulling the linked study from the archive.",
    waiting: () => "Getting the linked study. It opens when its analysis is ready.",
    listed: () => "Only what the link names is shown.",
  };
  const banner = keyed(status, (now) => {
    if (!now) return null;
    const text = h("span", { class: "grow" }, messages[now]);
    const progress = now === "pulling" && pullProgress(underWay);
    const line = h(
      "div",
      { class: "row" },
      now === "waiting" && spinner(),
      text,
      progress,
      button("Show all studies", showAll),
    );
    return notice(now === "failed" ? "error" : "info", line);
  });
  return { uids, banner };
}
