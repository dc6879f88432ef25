// The way to the audit log, for administrators.

import { button, field, notice, select } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { actions, dialog } from "../../lib/overlays";
import { signal } from "../../lib/signal";
import { apiURL, requestJSON } from "../../model/api/client";
import { only } from "../../model/session";

const actionChoices = [
  ["", "All"],
  ["viewed", "Opened a study"],
  ["changed", "Changed something"],
  ["exported", "Downloaded"],
  ["sent", "Sent to a PACS"],
  ["deleted", "Deleted"],
  ["received", "Brought a study in"],
  ["logged-in", "Signed in"],
  ["login-failed", "Failed to sign in"],
  ["refused", "Lacked the role"],
].map(([value, label]) => ({ value, label }));

const formatChoices = [
  { value: "csv", label: "CSV, for a spreadsheet" },
  { value: "jsonl", label: "JSON lines, for a program" },
];

export function auditButton(): Child {
  return only("administrator", () => button("Audit log", () => dialog("Audit log", exportForm), { kind: "quiet" }));
}

/** When a day begins where the user is, or a later one. */
function startOf(day: string, daysLater = 0): string {
  if (!day) return "";
  const start = new Date(`${day}T00:00`);
  start.setDate(start.getDate() + daysLater);
  return start.toISOString();
}

function exportForm(close: () => void): Child {
  const [action, format, problem] = [signal(""), signal("csv"), signal("")];
  const day = (label: string) => h("input", { type: "date", max: "9998-12-31", "aria-label": label });
  const text = (label: string) => h("input", { placeholder: "All", spellcheck: "false", "aria-label": label });
  const [first, last, user, study] = [day("First day"), day("Last day"), text("User"), text("Study UID")];

  const download = async () => {
    if (first.value && last.value && first.value > last.value) throw new Error("The first day is after the last.");
    const query = new URLSearchParams({
      since: startOf(first.value),
      until: startOf(last.value, 1),
      user: user.value.trim(),
      studyUid: study.value.trim(),
      action: action.value,
    });
    // A link streams the file to the disk, but could not show a refusal or ask for a login.
    const { entries } = await requestJSON<{ entries: unknown[] }>(`/audit?${query}&limit=1`);
    if (entries.length === 0) throw new Error("No entry matches.");
    h("a", { href: apiURL(`/audit/export?${query}&format=${format.value}`), download: "" }).click();
    close();
  };
  const onsubmit = (event: SubmitEvent) => {
    event.preventDefault();
    download().catch((error) => {
      problem.value = messageOf(error);
    });
  };
  return h(
    "form",
    { class: "stack", onsubmit },
    h("p", { class: "hint" }, "Who did what to which study, without patients’ names. The file’s times are in UTC."),
    field("First day", first),
    field("Last day", last),
    field("User", user),
    field("Study UID", study),
    field("Action", select("Action", actionChoices, action)),
    field("Format", select("Format", formatChoices, format)),
    actions(
      button("Cancel", () => close()),
      h("button", { class: "button primary" }, "Download"),
    ),
    () => problem.value && notice("warning", problem.value),
  );
}
