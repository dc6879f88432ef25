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
import { currentDocument, download, maskShown } from "./download";
import { gridChooser } from "./grid";
import { chooseSeries, showsMask, titleOf } from "./series";

const states: Record<Send["status"], { label: string; tone: string }> = {
  queued: { label: "Queued", tone: "info" },
  sending: { label: "Sending", tone: "info" },
  retrying: { label: "Retrying", tone: "warning" },
  sent: { label: "Sent", tone: "good" },
  failed: { label: "Failed", tone: "error" },
};

const underWay = ({ status }: Send) => status !== "sent" && status !== "failed";

const partlySent = ({ status, series }: Send) => status === "failed" && series.some(({ delivered }) => delivered);

function badge(send: Send): HTMLElement {
  const { label, tone } = partlySent(send) ? { label: "Partly sent", tone: "warning" } : states[send.status];
  return h("span", { class: `badge ${tone}` }, label);
}

/** The sends of this analysis, newest first. One that ends while its dialog is closed says so in a toast. */
function followSends({ id }: Workbench, quiet: () => boolean): Readable<Send[]> {
  const sends = signal<Send[]>([]);
  onServerChange(async (signal) => {
    const latest = (await requestJSON<Schemas["SendList"]>(`/analyses/${id}/sends`, { signal })).sends;
    const watched = new Set(sends.peek().flatMap((send) => (underWay(send) && !quiet() ? [send.id] : [])));
    for (const send of latest.filter(({ id }) => watched.has(id))) {
      const { status, destination, error } = send;
      if (status === "sent") toast(`Sent to ${destination}: ${contents(send)}.`);
      else if (partlySent(send)) toast(`${destination} took only a part. ${error}`, "warning");
      else if (status === "failed") toast(`Sending to ${destination} failed: ${error}`, "error");
    }
    sends.value = latest.toSorted((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt));
    // The page itself says when the analysis is gone.
  }, ignore);
  return computed(() => sends.value, sameJSON);
}

function ignore(): void {}

const contents = ({ series }: Send) => series.map(({ name }) => titleOf(name)).join(", ");

/** The header's button, which also shows how the latest send stands. */
export function sendButton(workbench: Workbench, grid: Writable<string>): Child {
  let open = false;
  const sends = followSends(workbench, () => open);
  const show = async () => {
    open = true;
    await dialog("Send to PACS", (close) => sendForm(workbench, sends, grid, close), workbench.alive);
    open = false;
  };
  return button(["Send to PACS", () => sends.value.length > 0 && badge(sends.value[0])], show, { icon: icons.send });
}

function sendForm(workbench: Workbench, sends: Readable<Send[]>, grid: Writable<string>, close: () => void): Child {
  const { destinations } = workbench.info;
  const destination = signal(destinations[0]);
  const posting = signal(false);
  const error = signal("");
  const { series, anatomy, controls } = chooseSeries(workbench, destination, grid);
  const once =
    (work: () => Promise<unknown>) =>
    async ({ detail: clicks }: MouseEvent) => {
      // A double click must not do it twice.
      if (clicks > 1) return;
      posting.value = true;
      error.value = "";
      try {
        await work();
      } catch (failure) {
        error.value = messageOf(failure);
      }
      posting.value = false;
    };
  const options = () => ({ grid: grid.value, anatomy: anatomy.value });
  const send = once(async () => {
    const choice = { destination: destination.value, series: series.value, ...options() };
    if (!(await maskShown(workbench))) return;
    await request(`/analyses/${workbench.id}/sends`, { body: { ...choice, document: currentDocument(workbench) } });
  });
  const save = once(() => download(workbench, "pacs.zip", { series: series.value.join(), ...options() }));
  const unready = () =>
    posting.value ||
    series.value.length === 0 ||
    (series.value.some(showsMask) && !workbench.labels.latest.value?.segmentation.counts.some(Boolean));
  const blocked = () =>
    unready() || sends.value.some((earlier) => underWay(earlier) && earlier.destination === destination.value);
  const doubt = computed(() => workbench.analysis.value.incomplete || workbench.analysis.value.stale);
  const label = () => (doubt.value ? "Send anyway" : "Send");
  const choices = destinations.map((name) => ({ value: name, label: name }));
  return [
    h(
      "div",
      { class: "stack" },
      summary(workbench),
      gridChooser(workbench.view, grid),
      field("Destination", select("Destination", choices, destination)),
      controls,
    ),
    h("p", { class: "hint" }, "Each series is marked for research use. cipd cannot take it back."),
    () => doubt.value && notice("warning", doubt.value),
    () => error.value && notice("error", error.value),
    () => sends.value.length > 0 && section("Sends", sends.value.map(sendRow)),
    actions(
      () => posting.value && spinner(),
      button("Download", save, { icon: icons.download, disabled: unready }),
      button("Done", close),
      button(label, send, { kind: "primary", icon: icons.send, disabled: blocked }),
    ),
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
  const failure = partlySent(send) ? error : `Not delivered in ${plural(attempts, "attempt")}: ${error}`;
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
    h("span", { class: "hint" }, contents(send)),
    error && notice(status === "failed" && !partlySent(send) ? "error" : "warning", failure),
    warnings?.map((warning) => notice("warning", warning)),
  );
}
