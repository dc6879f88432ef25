// The dialogs that rename and tag studies.

import { button, field, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { plural } from "../../lib/format";
import { actions, dialog } from "../../lib/overlays";
import { lifetime, signal } from "../../lib/signal";
import { request, requestJSON } from "../../model/api/client";
import type { Schemas, Study } from "../../model/api/types";
import { ownTitle } from "./title";

/** How many of the tags in use are offered. */
const mostOffered = 12;

function textBox(label: string, value: string, more: Record<string, unknown> = {}): HTMLInputElement {
  // Browsers would otherwise remember the text, which may name a patient.
  return h("input", {
    type: "text",
    class: "grow",
    dir: "auto",
    autocomplete: "off",
    "aria-label": label,
    value,
    ...more,
  });
}

function tagsIn({ value }: HTMLInputElement): string[] {
  return value
    .split(/[,，、]/)
    .map((tag) => tag.trim())
    .filter(Boolean);
}

/** The commonest tags. A click adds one to the box, so that all spell it alike. */
function tagsInUse(box: () => HTMLInputElement): HTMLElement {
  const tags = signal<Schemas["Tag"][]>([]);
  requestJSON<Schemas["TagList"]>("/tags", { signal: lifetime() }).then(
    (list) => {
      tags.value = list.tags.toSorted((a, b) => b.studies - a.studies).slice(0, mostOffered);
    },
    () => {}, // Tags can be typed without them.
  );
  const offer = ({ name, studies }: Schemas["Tag"]) => {
    const add = () => {
      box().value = [...new Set([...tagsIn(box()), name])].join(", ");
      box().focus();
    };
    return tagButton(name, `Add this tag, which ${plural(studies, "study has", "studies have")}`, add);
  };
  return h("div", { class: "study-tags offered", role: "group", "aria-label": "Tags in use" }, () =>
    tags.value.map(offer),
  );
}

export function tagButton(tag: string, title: string, onclick: () => void): HTMLElement {
  return h("button", { type: "button", class: "study-tag", title, onclick }, h("bdi", { class: "ellipsis" }, tag));
}

function namingForm(save: () => Promise<unknown>, close: () => void, ...rows: Child[]): Child {
  const [error, sending] = [signal(""), signal(false)];
  const onsubmit = async (event: Event) => {
    event.preventDefault();
    sending.value = true;
    await save().then(
      () => close(),
      (refusal) => {
        error.value = messageOf(refusal);
      },
    );
    sending.value = false;
  };
  const buttons = actions(
    button("Cancel", () => close()),
    h("button", { class: "button primary", disabled: () => sending.value }, "Save"),
  );
  return h(
    "form",
    { class: "study-naming", onsubmit },
    rows,
    buttons,
    () => error.value && notice("error", error.value),
  );
}

export function renameOrTag(study: Study): void {
  void dialog("Rename or tag", (close) => {
    const name = textBox("Name", study.name ?? "", { placeholder: ownTitle(study), maxlength: 200, autofocus: true });
    const tags = textBox("Tags", study.tags?.join(", ") ?? "", { placeholder: "With commas between them" });
    const [nameBefore, tagsBefore] = [name.value, tags.value];
    // What was not touched is not sent, so that it cannot undo a colleague's change.
    const body = () => ({
      ...(name.value !== nameBefore && { name: name.value }),
      ...(tags.value !== tagsBefore && { tags: tagsIn(tags) }),
    });
    return namingForm(
      () => request(`/studies/${study.id}`, { method: "PATCH", body: body() }),
      close,
      field("Name", name),
      field("Tags", tags),
      tagsInUse(() => tags),
      h(
        "p",
        { class: "hint" },
        "All users of cipd see them. The images and the exports keep the patient's own details.",
      ),
    );
  });
}

export async function tagStudies(studies: { id: string }[]): Promise<void> {
  void dialog("Tag the ticked studies", (close) => {
    const placeholder = "With commas between them";
    const [add, remove] = [
      textBox("Add", "", { placeholder, autofocus: true }),
      textBox("Remove", "", { placeholder }),
    ];
    let last = add;
    for (const box of [add, remove]) {
      box.addEventListener("focus", () => {
        last = box;
      });
    }
    const body = () => ({ studies: studies.map(({ id }) => id), add: tagsIn(add), remove: tagsIn(remove) });
    return namingForm(
      () => request("/tags", { body: body() }),
      close,
      field("Add", add),
      field("Remove", remove),
      tagsInUse(() => last),
      h("p", { class: "hint" }, `It changes ${plural(studies.length, "study", "studies")}. Other tags stay.`),
    );
  });
}
