// A feature selects what any of its groups does, and a group what all of its brushes do.

import type { Brush } from "./api/types";

/** The indices of the brushes of each group, in order of first appearance. A brush without a group is one alone. */
export function groupsOf(brushes: Brush[]): number[][] {
  const groups = new Map<number | string, number[]>();
  brushes.forEach((brush, index) => {
    const key = brush.group ?? `alone ${index}`;
    groups.set(key, [...(groups.get(key) ?? []), index]);
  });
  return [...groups.values()];
}

/** Numbers the brushes' groups, in place, so that `groupsOf` gives `groups`. */
export function regroup(brushes: Brush[], groups: number[][]): void {
  groups.forEach((members, position) => {
    for (const index of members) brushes[index].group = members.length > 1 ? position + 1 : undefined;
  });
}

/** Takes a brush out of its group and puts it in the group of brush `partner`, or alone if that is −1. */
export function joinGroup(brushes: Brush[], index: number, partner: number): void {
  const groups = groupsOf(brushes).map((members) => members.filter((member) => member !== index));
  const target = groups.find((members) => members.includes(partner));
  if (target) target.push(index);
  else groups.push([index]);
  regroup(brushes, groups);
}

/** Turns the "or" or the "and" that stands before a brush in the list into the other. */
export function toggleLink(brushes: Brush[], index: number): void {
  const groups = groupsOf(brushes);
  const at = groups.findIndex((members) => members.includes(index));
  const position = groups[at].indexOf(index);
  if (position > 0) groups.splice(at + 1, 0, groups[at].splice(position));
  else if (at > 0) groups[at - 1].push(...groups.splice(at, 1)[0]);
  regroup(brushes, groups);
}

/** Appends brushes to others, in place, without mixing their groups. */
export function appendBrushes(brushes: Brush[], more: Brush[]): void {
  const added = groupsOf(more).map((members) => members.map((index) => index + brushes.length));
  const groups = [...groupsOf(brushes), ...added];
  brushes.push(...structuredClone(more));
  regroup(brushes, groups);
}
