import "./studies.css";
import { button, emptyState, spinner } from "../../lib/controls";
import { type Child, each, h, when } from "../../lib/dom";
import { formatDate, formatPersonName, plural } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { pageMemory } from "../../lib/router";
import { computed, effect, type Readable, type Signal, signal } from "../../lib/signal";
import { requestJSON } from "../../model/api/client";
import { onServerChange } from "../../model/api/events";
import type { Info, Study } from "../../model/api/types";
import { account } from "../login";
import { searchArchives } from "./archive";
import { batchList } from "./batches";
import { studyCard } from "./card";
import { cohortBar } from "./cohort";
import { followLink } from "./link";
import { measuringBar } from "./measuring";
import { Ticks } from "./ticks";
import { dropZone, uploadButtons, uploadList } from "./upload";

const pageLength = 40;

export function studiesPage(info: Info): Child {
  const studies = signal<Study[] | null>(null);
  // A search may be a patient's name, so it is not lasting.
  const search = pageMemory<string>("search");
  const query = signal(search.recalled ?? "");
  effect(() => search.keep(query.value));
  onServerChange(async (signal) => {
    studies.value = (await requestJSON<{ studies: Study[] }>("/studies", { signal })).studies;
  });
  const link = followLink(info, studies);
  const offered = computed(() => (studies.value ?? []).filter(link.includes));
  const found = computed(() => {
    const words = folded(query.value).split(/\s+/).filter(Boolean);
    return offered.value.filter((study) => matches(study, words));
  });
  const ticks = new Ticks(offered, found);
  document.title = "Studies · cipd";

  const header = h(
    "header",
    { class: "app-bar" },
    h("h1", { class: "studies-brand", title: `cipd ${info.version}` }, "cipd"),
    h("span", { class: "badge warning", title: "Not a medical device. Not for diagnosis." }, "Research use only"),
    h("span", { class: "grow" }),
    account(info),
  );
  const tools = h(
    "div",
    { class: "studies-tools" },
    when(
      () => offered.value.length > 0,
      () => ticks.boxForAll(),
    ),
    h("h2", {}, "Studies"),
    h("span", { class: "muted grow" }, () => offered.value.length > 0 && offered.value.length),
    searchBox(query),
    info.archives.length > 0 &&
      button("Search the archive", () => searchArchives(info, studies), { icon: icons.search }),
    uploadButtons(),
  );
  const content = when(
    () => offered.value.length > 0,
    () => [studyList(ticks, query), h("p", { class: "hint studies-footer" }, importHint(info))],
    () => () => (studies.value ? !link.active && welcome(info) : h("div", { class: "empty" }, spinner())),
  );
  const main = h("main", {}, h("div", { class: "studies-column" }, tools, content));
  const notices = h(
    "aside",
    { class: "studies-notices", "aria-label": "Uploads, batches and links" },
    link.banner,
    uploadList(),
    batchList(studies, ticks),
  );
  return h("div", { class: "studies" }, header, main, notices, measuringBar(), cohortBar(ticks), dropZone());
}

function searchBox(query: Signal<string>): HTMLElement {
  const input: HTMLInputElement = h("input", {
    type: "search",
    placeholder: "Name, ID, date or series",
    "aria-label": "Search studies",
    // Browsers would otherwise store the text, to restore their tabs.
    autocomplete: "off",
    value: query.peek(),
    oninput: () => {
      query.value = input.value;
    },
  });
  return h("label", { class: "studies-search" }, icon(icons.search), input);
}

/** Text without case, accents and width forms, so that "muller" finds "Müller". */
function folded(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
}

/** The review's badges, so that a search finds the studies that are, say, rejected. */
function reviewWords({ analyses }: Study): string[] {
  return analyses.flatMap(({ review }) =>
    review.features > 0 ? [review.state, review.flags.length > 0 ? "flagged" : ""] : [],
  );
}

function matches(study: Study, words: string[]): boolean {
  const { patientName, patientId, date, description, uid, series } = study;
  const names = [formatPersonName(patientName), patientName.replaceAll("^", "")];
  const labels = [study.synthetic ? "synthetic" : "", ...series.map(({ name }) => name)];
  const text = folded([...names, patientId, date, formatDate(date), description, ...labels].join(" "));
  // A UID holds nearly every short number, so only the whole of it counts.
  return words.every((word) => text.includes(word) || word === uid || reviewWords(study).includes(word));
}

function studyList(ticks: Ticks, query: Readable<string>): Child {
  const limit = signal(pageLength);
  const { found } = ticks;
  const more = () => {
    limit.value += pageLength;
  };
  const cards = each(
    () => found.value.slice(0, limit.value),
    (study) => study.id,
    (study) => studyCard(study, ticks),
  );
  return [
    h("div", { class: "stack" }, cards),
    () => found.value.length === 0 && emptyState(icons.search, `No study matches “${query.value}”`),
    when(
      () => found.value.length > limit.value,
      () => button(() => `Show more (${plural(found.value.length - limit.value, "study", "studies")} left)`, more),
    ),
  ];
}

function importHint({ dicom }: Info): string {
  const push = dicom?.port ? `, or send from a PACS to AE title ${dicom.aet}, port ${dicom.port}` : "";
  return `Drop files, folders or zips on this page${push}.`;
}

function welcome({ dicom }: Info): HTMLElement {
  const way = (path: string, title: string, ...text: Child[]) => h("section", {}, icon(path), h("h3", {}, title), text);
  const row = (name: string, value: string | number) => [h("dt", {}, name), h("dd", {}, h("code", {}, value))];
  const stow = row("STOW-RS", new URL("dicom-web/studies", location.href).href);
  const store = dicom?.port
    ? [row("AE title", dicom.aet), row("Host", location.hostname), row("Port", dicom.port)]
    : [];
  return h(
    "div",
    { class: "studies-welcome" },
    h("h2", {}, "No studies yet"),
    way(
      icons.upload,
      "Drop files here",
      h(
        "p",
        {},
        "DICOM files, folders or zips; NIfTI, NRRD, MRtrix3, FreeSurfer or MetaImage volumes of one subject; diffusion NIfTI with its bval and bvec.",
      ),
      h("p", {}, "To try cipd without data, start it with ", h("code", {}, "cipd serve --demo"), "."),
    ),
    way(
      icons.send,
      "Send from your PACS",
      h("p", {}, "Add this destination and send the whole study. Diffusion series are analysed as they arrive."),
      h("dl", {}, store, stow),
    ),
  );
}
