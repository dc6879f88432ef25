import { notice } from "../../lib/controls";
import { type Child, when } from "../../lib/dom";
import { may, session } from "../../model/session";

export function fullDiskNotice(): Child {
  const cure = () => (may("administrator") ? "Delete studies to make room." : "An administrator can delete studies.");
  return when(
    () => session.value?.diskFull,
    () => notice("warning", "The server’s disk is full. New studies are refused, and saving may be too. ", cure),
  );
}
