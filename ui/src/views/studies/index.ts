import "./studies.css";
import { button, emptyState, spinner } from "../../lib/controls";
import { type Child, each, h, keyed, when } from "../../lib/dom";
import { plural } from "../../lib/format";
import { icons } from "../../lib/icons";
import type { Info } from "../../model/api/types";
import { may, only } from "../../model/session";
import { type Shown, StudyList } from "../../model/study-list";
import { account } from "../login";
import { searchArchives } from "./archive";
import { auditButton } from "./audit";
import { batchList } from "./batches";
import { studyCard } from "./card";
import { cohortBar } from "./cohort";
import { fullDiskNotice } from "./disk";
import { Finder } from "./finder";
import { followLink } from "./link";
import { measuringBar } from "./measuring";
import { pullList } from "./pulls";
import { keepScroll, scrollMemory } from "./scroll";
import { Ticks } from "./ticks";
import { dropZone, uploadButtons, uploadList } from "./upload";
import { importHint, welcome } from "./welcome";

export function studiesPage(info: Info): Child {
  const link = followLink(info);
  const finder = new Finder(() => link.uids.value);
  const scroll = scrollMemory();
  const list = new StudyList(finder.choice, scroll.recalled?.limit);
  const ticks = new Ticks(list);
  const hasStudies = () => list.shown.value?.stored;
  document.title = "Studies · cipd";

  const header = h(
    "header",
    { class: "app-bar" },
    h("h1", { class: "studies-brand", title: `cipd ${info.version}` }, "cipd"),
    h("span", { class: "badge warning", title: "Not a medical device. Not for diagnosis." }, "Research use only"),
    h("span", { class: "grow" }),
    auditButton(),
    account(),
  );
  const tools = h(
    "div",
    { class: "studies-tools" },
    when(hasStudies, () => ticks.boxForAll()),
    h("h2", {}, "Studies"),
    h("span", { class: "studies-count muted" }, () => countOf(list.shown.value)),
    finder.controls(),
    info.archives.length > 0 &&
      only("editor", () => button("Search the archive", () => searchArchives(info), { icon: icons.search })),
    h(
      "div",
      { class: "row" },
      when(() => may("editor"), uploadButtons, viewerBadge),
    ),
  );
  const content = when(
    hasStudies,
    () => [
      cards(list, ticks, finder),
      h(
        "p",
        { class: "hint studies-footer" },
        only("editor", () => importHint(info)),
      ),
    ],
    () => () =>
      list.shown.value
        ? link.uids.value.length === 0 &&
          (may("editor") ? welcome(info) : emptyState(icons.search, "No studies yet", "An editor can bring them in."))
        : h("div", { class: "empty" }, spinner()),
  );
  const main = h("main", {}, h("div", { class: "studies-column" }, tools, finder.tagFilter(), content));
  keepScroll(main, list, scroll);
  const notices = h(
    "aside",
    { class: "studies-notices", "aria-label": "Uploads, batches and links" },
    fullDiskNotice(),
    link.banner,
    uploadList(),
    pullList(),
    batchList(ticks),
  );
  return h("div", { class: "studies" }, header, main, notices, measuringBar(), cohortBar(ticks), dropZone());
}

function viewerBadge(): HTMLElement {
  const title = "As a viewer you can open studies and try brushes. Adding or changing studies needs the role editor.";
  return h("span", { class: "badge info", title }, "View only");
}

function countOf(shown: Shown | null): string {
  if (!shown?.stored) return "";
  const [total, stored] = [shown.total, shown.stored].map((count) => count.toLocaleString("en"));
  return total === stored ? total : `${total} of ${stored}`;
}

function cards(list: StudyList, ticks: Ticks, finder: Finder): Child {
  const studies = () => list.shown.value?.studies ?? [];
  const left = () => (list.shown.value?.total ?? 0) - (list.shown.value?.limit ?? 0);
  const noMatch = () => {
    const { choice, total } = list.shown.value ?? {};
    const asked = [choice?.tag, choice?.search].filter(Boolean).map((text) => `“${text}”`);
    return total === 0 && asked.length > 0 && `No study matches ${asked.join(" and ")}`;
  };
  return [
    h(
      "div",
      { class: "stack", "aria-busy": () => !list.current },
      each(
        studies,
        (study) => study.id,
        (study) => studyCard(study, ticks, finder.tag),
      ),
    ),
    keyed(noMatch, (text) => text && emptyState(icons.search, text)),
    when(
      () => left() > 0,
      () =>
        button(
          () => `Show more (${plural(left(), "study", "studies")} left)`,
          () => list.showMore(),
        ),
    ),
  ];
}
