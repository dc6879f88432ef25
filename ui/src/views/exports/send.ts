import { button, field, notice, section, select, spinner } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatMillilitres, formatPersonName, plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import { actions, dialog, showError, toast } from "../../lib/overlays";
import { computed, type Readable, sameJSON, signal, type Writable } from "../../lib/signal";
import { request, requestJSON } from "../../model/api/client";
import { onServerChange } from "../../model/api/events";
import type { Schemas, Send } from "../../model/api/types";
import type { Workbench } from "../../model/workbench";
import { currentDocument } from "./download";
import { gridChooser } from "./grid";

const states: Record<Send["status"], { label: string; tone: string }> = {
  queued: { label: "Queued", tone: "info" },
  sending: { label: "Sending", tone: "info" },
  retrying: { label: "Retrying", tone: "warning" },
  sent: { label: "Sent", tone: "good" },
  failed: { label: "Failed", tone: "error" },
};

const underWay = ({ status }: Send) => status !== "sent" && status !== "failed";

function badge({ status }: Send): HTMLElement {
  return h("span", { class: `badge ${states[status].tone}` }, states[status].label);
}

/** The sends of this analysis, newest first. One that ends while its dialog is closed says so in a toast. */
function followSends({ id }: Workbench, quiet: () => boolean): Readable<Send[]> {
  const sends = signal<Send[]>([]);
  onServerChange(async (signal) => {
    const latest = (await requestJSON<Schemas["SendList"]>(`/analyses/${id}/sends`, { signal })).sends;
    const watched = new Set(sends.peek().flatMap((send) => (underWay(send) && !quiet() ? [send.id] : [])));
    for (const { status, destination, error } of latest.filter((send) => watched.has(send.id))) {
      if (status === "sent") toast(`The segmentation was sent to ${destination}.`);
      if (status === "failed") toast(`Sending to ${destination} failed: ${error}`, "error");
    }
    sends.value = latest.toSorted((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt));
    // The page itself says when the analysis is gone.
  }, ignore);
  return computed(() => sends.value, sameJSON);
}

function ignore(): void {}

/** The header's button, which also shows how the latest send stands. */
export function sendButton(workbench: Workbench, grid: Writable<string>): Child {
  let open = false;
  const sends = followSends(workbench, () => open);
  const show = async () => {
    open = true;
    await dialog("Send to PACS", (close) => sendForm(workbench, sends, grid, close));
    open = false;
  };
  return button(["Send to PACS", () => sends.value.length > 0 && badge(sends.value[0])], show, { icon: icons.send });
}

function sendForm(workbench: Workbench, sends: Readable<Send[]>, grid: Writable<string>, close: () => void): Child {
  const { destinations } = workbench.info;
  const destination = signal(destinations[0]);
  const posting = signal(false);
  const error = signal("");
  const send = async ({ detail: clicks }: MouseEvent) => {
    // A double click must not put two copies into the PACS.
    if (clicks > 1) return;
    posting.value = true;
    error.value = "";
    try {
      await workbench.solver.settled();
      const body = { destination: destination.value, document: currentDocument(workbench), grid: grid.value };
      await request(`/analyses/${workbench.id}/sends`, { body });
    } catch (failure) {
      error.value = messageOf(failure);
    }
    posting.value = false;
  };
  const blocked = () =>
    posting.value ||
    !workbench.labels.latest.value?.segmentation.counts.some(Boolean) ||
    sends.value.some((earlier) => underWay(earlier) && earlier.destination === destination.value);
  const stale = computed(() => workbench.analysis.value.stale);
  const label = () => (stale.value ? "Send anyway" : "Send");
  const choices = destinations.map((name) => ({ value: name, label: name }));
  return [
    h(
      "div",
      { class: "stack" },
      summary(workbench),
      gridChooser(workbench.view, grid),
      field("Destination", select("Destination", choices, destination)),
    ),
    h("p", { class: "hint" }, "It arrives as a DICOM SEG, marked for research use. cipd cannot take it back."),
    () => stale.value && notice("warning", stale.value),
    () => error.value && notice("error", error.value),
    () => sends.value.length > 0 && section("Sends", sends.value.map(sendRow)),
    actions(button("Done", close), button(label, send, { kind: "primary", icon: icons.send, disabled: blocked })),
  ];
}

/** Whose mask it is and what it holds, to be checked before it leaves. */
function summary(workbench: Workbench): Child {
  const { patientName, patientId, description } = workbench.study;
  const patient = [formatPersonName(patientName), patientId && `ID ${patientId}`].filter(Boolean).join(" · ");
  const features = () => {
    if (workbench.features.length === 0) return notice("warning", "There is no feature to send yet.");
    const volumes = workbench.labels.current.value && workbench.labels.latest.value?.segmentation.millilitres;
    return workbench.features.map(({ name, color, hidden }, n) =>
      h(
        "div",
        { class: "row" },
        h("span", { class: "swatch", style: { "--color": color } }),
        h("span", { class: "ellipsis grow" }, name),
        hidden && h("span", { class: "badge warning" }, "hidden, but sent"),
        h("span", { class: "numeric muted" }, volumes && formatMillilitres(volumes[n])),
      ),
    );
  };
  return [
    field(patient ? "Patient" : "Study", h("strong", { dir: "auto" }, patient || description)),
    field("Features", h("div", { class: "grow" }, features)),
  ];
}

function sendRow(send: Send): HTMLElement {
  const { id, status, attempts, error, warnings, createdAt } = send;
  const time = new Date(createdAt).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const retry = () => request(`/sends/${id}/retry`, { method: "POST" }).catch(showError);
  return h(
    "div",
    { class: "stack", "data-send": status },
    h(
      "div",
      { class: "row" },
      h("strong", { class: "ellipsis" }, send.destination),
      h("span", { class: "hint grow" }, time),
      underWay(send) && spinner(),
      badge(send),
      (status === "failed" || status === "retrying") && button("Retry now", retry, { icon: icons.reset }),
    ),
    error &&
      notice(status === "failed" ? "error" : "warning", `Not delivered in ${plural(attempts, "attempt")}: ${error}`),
    warnings?.map((warning) => notice("warning", warning)),
  );
}
