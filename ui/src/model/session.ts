// Who is signed in, and what their user role lets them do. The server decides; the page only spares them a refusal.

import { type Child, when } from "../lib/dom";
import { toast } from "../lib/overlays";
import { computed, type Readable, signal } from "../lib/signal";
import { onForbidden, requestJSON, withRetries } from "./api/client";
import { onServerChange } from "./api/events";
import type { Info } from "./api/types";

export type UserRole = Info["userRole"];

const ranks: UserRole[] = ["viewer", "editor", "administrator"];
const latest = signal<Info | null>(null);
const role = computed(() => latest.value?.userRole ?? "viewer");

/** What the server last said of the user and of itself. */
export const session: Readable<Info | null> = latest;

/** Asks who the user is, and follows that from then on. */
export async function startSession(): Promise<Info> {
  const first = await withRetries(() => requestJSON<Info>("/info"));
  latest.value = first;
  const refresh = async () => {
    const [before, now] = [role.peek(), await requestJSON<Info>("/info")];
    latest.value = now;
    if (now.userRole !== before) toast(`Your role is now ${now.userRole}.`);
  };
  // A change of role ends the event stream, after which anything may have changed.
  onServerChange(async (_, { studies }) => {
    if (!studies || latest.peek()?.diskFull) await refresh();
  });
  onForbidden(() => refresh().catch(() => {}));
  return first;
}

export function may(needed: UserRole): boolean {
  return ranks.indexOf(role.value) >= ranks.indexOf(needed);
}

/** Why the user cannot do something, or undefined if they can. */
export function lacks(needed: UserRole): string | undefined {
  return may(needed) ? undefined : `Needs the role ${needed}`;
}

/** Shows controls only to those who can use them. */
export function only(needed: UserRole, build: () => Child): Child {
  return when(() => may(needed), build);
}
