// Builds elements. Text always stays text: nothing here parses HTML.

import { computed, effect, onCleanup, type Readable, scope, signal, untracked, watch } from "./signal";

/** A value, or a function that gives it and is followed as it changes. */
export type Live<T> = T | (() => T);

/** A function child is built anew whenever something that it read changes. */
export type Child = Node | string | number | boolean | null | undefined | Child[] | (() => Child);

type Handlers = {
  [Name in keyof HTMLElementEventMap as `on${Name}`]?: (event: HTMLElementEventMap[Name]) => void;
};

/** Attributes by their HTML names, listeners as `onclick`, and `style` as CSS properties by their CSS names. */
export type Props = Handlers & {
  style?: Record<string, Live<string | number | undefined>>;
  [attribute: string]: unknown;
};

export function read<T>(live: Live<T>): T {
  return typeof live === "function" ? (live as () => T)() : live;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  props: Props = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), props, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  props: Props = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), props, children);
}

function fill<E extends HTMLElement | SVGElement>(element: E, props: Props, children: Child[]): E {
  // Children come first, because a select takes only a value that is among its options.
  append(element, children);
  const { style = {}, ...rest } = props;
  for (const [name, live] of Object.entries(style)) {
    follow(live, (value) => element.style.setProperty(name, String(value ?? "")));
  }
  for (const [name, live] of Object.entries(rest)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), live as EventListener);
    else follow(live, (value) => setAttribute(element, name, value));
  }
  return element;
}

function follow<T>(live: Live<T>, apply: (value: T) => void): void {
  if (typeof live === "function") effect(() => apply(read(live)));
  else apply(live);
}

function setAttribute(element: Element, name: string, value: unknown): void {
  const spellsBooleans = name.startsWith("aria-") || name.startsWith("data-") || name === "draggable";
  if (value === undefined || value === null) element.removeAttribute(name);
  else if (name === "value" || name === "checked") Reflect.set(element, name, value);
  else if (typeof value === "boolean" && !spellsBooleans) element.toggleAttribute(name, value);
  else element.setAttribute(name, String(value));
}

export function append(parent: ParentNode, ...children: Child[]): void {
  for (const child of children) {
    if (child === null || child === undefined || typeof child === "boolean") continue;
    if (Array.isArray(child)) append(parent, ...child);
    else if (typeof child === "function") appendLive(parent, child);
    else parent.append(typeof child === "number" ? String(child) : child);
  }
}

function appendLive(parent: ParentNode, build: () => Child): void {
  const [start, end] = [new Text(), new Text()];
  parent.append(start, end);
  effect(() => {
    const content = new DocumentFragment();
    append(content, build());
    while (start.nextSibling && start.nextSibling !== end) start.nextSibling.remove();
    end.before(content);
  });
}

/** Builds anew only when `key` gives something new, so that focus and drags inside survive other changes. */
export function keyed<K>(key: () => K, build: (key: K) => Child): Child {
  const latest = computed(key);
  return () => {
    const value = latest.value;
    return untracked(() => build(value));
  };
}

/** Shows `build()` while `condition` holds, and `otherwise()` while it does not. */
export function when(condition: () => unknown, build: () => Child, otherwise: () => Child = () => null): Child {
  return keyed(
    () => Boolean(condition()),
    (holds) => (holds ? build() : otherwise()),
  );
}

/** Shows one element per item. An element lives as long as its key is in the list, and follows its item. */
export function each<T>(
  items: () => readonly T[],
  key: (item: T, index: number) => unknown,
  build: (item: Readable<T>, index: Readable<number>) => Element,
): Child {
  const fragment = new DocumentFragment();
  const start = fragment.appendChild(new Text());
  const makeRow = (value: T, position: number) => {
    const [item, index] = [signal(value), signal(position)];
    let element!: Element;
    const end = scope(() => {
      element = build(item, index);
    });
    return { item, index, element, end };
  };
  const rows = new Map<unknown, ReturnType<typeof makeRow>>();
  const keepOnly = (keys: Set<unknown>) => {
    for (const [id, row] of rows) {
      if (keys.has(id)) continue;
      rows.delete(id);
      row.end();
      row.element.remove();
    }
  };
  watch(items, (list) => {
    keepOnly(new Set(list.map(key)));
    let previous: ChildNode = start;
    list.forEach((value, position) => {
      const id = key(value, position);
      const row = rows.get(id) ?? makeRow(value, position);
      rows.set(id, row);
      row.item.value = value;
      row.index.value = position;
      if (previous.nextSibling !== row.element) previous.after(row.element);
      previous = row.element;
    });
  });
  onCleanup(() => keepOnly(new Set()));
  return fragment;
}

/** Listens until the enclosing scope ends. */
export function listen<Name extends keyof WindowEventMap>(
  target: EventTarget,
  name: Name,
  handle: (event: WindowEventMap[Name]) => void,
  options?: AddEventListenerOptions,
): void {
  target.addEventListener(name, handle as EventListener, options);
  onCleanup(() => target.removeEventListener(name, handle as EventListener, options));
}

export interface Size {
  width: number;
  height: number;
}

/** An element's size in CSS pixels; 0 × 0 until it is laid out and while it is hidden. */
export function sizeOf(element: Element): Readable<Size> {
  const size = signal({ width: 0, height: 0 });
  const observer = new ResizeObserver(([entry]) => {
    size.value = { width: entry.contentRect.width, height: entry.contentRect.height };
  });
  observer.observe(element);
  onCleanup(() => observer.disconnect());
  return size;
}
