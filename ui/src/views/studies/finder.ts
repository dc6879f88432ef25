import { select } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { icon, icons } from "../../lib/icons";
import { pageMemory } from "../../lib/router";
import { computed, effect, type Readable, type Signal, sameJSON, signal } from "../../lib/signal";
import type { StudyChoice } from "../../model/api/studies";

const sorts = [
  { value: "-received", label: "Last received" },
  { value: "received", label: "First received" },
  { value: "-date", label: "Newest study date" },
  { value: "date", label: "Oldest study date" },
  { value: "name", label: "Name, A to Z" },
  { value: "-name", label: "Name, Z to A" },
  { value: "patientId", label: "Patient ID" },
];

function remembered(name: string, initial: string, lasting?: "lasting"): Signal<string> {
  const memory = pageMemory<string>(name, lasting);
  const text = signal(memory.recalled ?? initial);
  effect(() => memory.keep(text.value));
  return text;
}

/** The search, the tag and the order of the study list, which are still there after a study was opened. */
export class Finder {
  // A search or a tag may be a patient's name, so they are not lasting.
  readonly search = remembered("search", "");
  readonly tag = remembered("tag", "");
  readonly sort = remembered("sort", sorts[0].value, "lasting");
  readonly choice: Readable<StudyChoice>;

  /** Unless `uids` is empty, only those studies are listed. */
  constructor(uids: () => string[]) {
    this.choice = computed(
      () => ({ search: this.search.value.trim(), tag: this.tag.value, sort: this.sort.value, uids: uids() }),
      sameJSON,
    );
  }

  controls(): Child {
    const input: HTMLInputElement = h("input", {
      type: "search",
      placeholder: "Name, ID, date, series or tag",
      title: "Or paste the name of a downloaded file",
      "aria-label": "Search studies",
      maxlength: 500,
      // Browsers would otherwise store the text, to restore their tabs.
      autocomplete: "off",
      value: this.search.peek(),
      oninput: () => {
        this.search.value = input.value;
      },
    });
    return [h("label", { class: "studies-search" }, icon(icons.search), input), select("Sort by", sorts, this.sort)];
  }

  /** Shows the tag that the list is narrowed to. */
  tagFilter(): Child {
    const onclick = () => {
      this.tag.value = "";
    };
    const props = {
      type: "button",
      class: "study-tag chosen",
      title: "Show the studies without this tag too",
      onclick,
    };
    const chip = () => h("button", props, h("bdi", { class: "ellipsis" }, this.tag.value), icon(icons.close));
    return () => this.tag.value && h("div", { class: "row muted" }, "Only with the tag", chip());
  }
}
