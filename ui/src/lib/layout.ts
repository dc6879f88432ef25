import { iconButton, notice } from "./controls";
import { type Child, h, when } from "./dom";
import { clamp } from "./format";
import { icons } from "./icons";
import { drag } from "./pointer";
import { preference } from "./preference";
import { shortcut } from "./shortcuts";
import { bound, computed, type Readable, signal, type Writable } from "./signal";

/** A view's place on the page. */
export interface Pane {
  element: HTMLElement;
  /** The free part of its title bar: a flex row that packs controls to the right. */
  tools: HTMLElement;
  /** Positioned and black. It is 0 × 0 while another pane is maximised. */
  body: HTMLElement;
  maximised: Writable<boolean>;
}

/** A tab of the sidebar. */
export interface Panel {
  /** A scrolling column. */
  body: HTMLElement;
  /** Whether the tab is in front. A tool that belongs to it should be put down when it is not. */
  active: Readable<boolean>;
}

/** Returns a function that makes panes of which one at a time can be maximised. */
export function paneMaker(): (name: string, title: string) => Pane {
  const front = signal<string | null>(null);
  let pointedAt: string | null = null;
  const toggle = (name: string | null) => {
    front.value = front.value ? null : name;
  };
  const group = "Workbench";
  shortcut({
    group,
    keys: ["M"],
    description: "Maximise the view under the pointer, or restore it",
    run: () => toggle(pointedAt),
  });

  return (name, title) => {
    const maximised = bound(
      () => front.value === name,
      (on) => {
        front.value = on ? name : null;
      },
    );
    const tools = h("div", { class: "pane-tools" });
    const body = h("div", { class: "pane-body" });
    const resize = iconButton(
      () => (maximised.value ? icons.restore : icons.maximise),
      () => `${maximised.value ? "Restore" : "Maximise"} ${title.toLowerCase()}`,
      () => toggle(name),
    );
    const element = h(
      "section",
      {
        class: `pane pane-${name}`,
        "aria-label": title,
        "data-maximised": () => maximised.value,
        onpointerenter: () => {
          pointedAt = name;
        },
      },
      h("header", {}, h("h2", { class: "ellipsis", ondblclick: () => toggle(name) }, title), tools, resize),
      body,
    );
    return { element, tools, body, maximised };
  };
}

interface SplitOptions {
  /** Under which the browser remembers the splitter's place. */
  name: string;
  direction: "row" | "column";
  /** The first part's share at first. */
  share: number;
}

/** Two parts with a splitter between them, which the pointer or the arrow keys move and a double click puts back. */
export function split({ name, direction, share: initial }: SplitOptions, first: Child, second: Child): HTMLElement {
  const share = preference<number>(`split.${name}`, initial);
  const across = direction === "row";
  const moveTo = (value: number) => {
    share.value = clamp(value, 0.15, 0.88);
  };
  const follow = (event: PointerEvent) => {
    const box = element.getBoundingClientRect();
    moveTo(across ? (event.clientX - box.left) / box.width : (event.clientY - box.top) / box.height);
  };
  const splitter: HTMLElement = h("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": `Resize ${name}`,
    "aria-orientation": across ? "vertical" : "horizontal",
    "aria-valuenow": () => Math.round(100 * share.value),
    onpointerdown: (down) => drag(splitter, down, { move: follow }),
    ondblclick: () => moveTo(initial),
    onkeydown: (event) => {
      if (!event.key.startsWith("Arrow")) return;
      event.preventDefault();
      moveTo(share.value + (["ArrowLeft", "ArrowUp"].includes(event.key) ? -0.02 : 0.02));
    },
  });
  const element = h(
    "div",
    { class: `split split-${direction}` },
    h("div", { class: "split-part", style: { "flex-grow": () => 100 * share.value } }, first),
    splitter,
    h("div", { class: "split-part", style: { "flex-grow": () => 100 * (1 - share.value) } }, second),
  );
  return element;
}

/** Tabs with these titles, and the panel behind each. */
export function tabs(titles: string[]): { element: HTMLElement; panels: Panel[]; front: Writable<number> } {
  const front = signal(0);
  const panels = titles.map((title, index) => {
    const active = computed(() => front.value === index);
    const body = h("div", { class: "panel", role: "tabpanel", "aria-label": title, hidden: () => !active.value });
    return { body, active };
  });
  const buttons = titles.map((title, index) =>
    h(
      "button",
      {
        type: "button",
        role: "tab",
        tabindex: () => (front.value === index ? 0 : -1),
        "aria-selected": () => front.value === index,
        onclick: () => {
          front.value = index;
        },
      },
      title,
    ),
  );
  const onkeydown = (event: KeyboardEvent) => {
    const step = { ArrowLeft: titles.length - 1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    front.value = (front.value + step) % titles.length;
    buttons[front.value].focus();
  };
  const bodies = panels.map((panel) => panel.body);
  const element = h("div", { class: "tabs" }, h("div", { role: "tablist", onkeydown }, buttons), bodies);
  return { element, panels, front };
}

/** A notice at the foot of a tab, with the buttons that answer it. */
export function footNotice(kind: "info" | "warning", text: Child, ...answers: Child[]): HTMLElement {
  const element = notice(kind, h("p", {}, text), answers);
  element.classList.add("panel-foot");
  return element;
}

/** While `barred` holds, the controls of a tab stay in their places but take no input, and `why()` is shown. */
export function barrable(barred: () => boolean, why: () => Child, controls: Child): Child {
  return [h("div", { class: "barrable", inert: barred }, controls), when(barred, why)];
}
