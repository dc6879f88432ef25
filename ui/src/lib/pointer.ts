export type Point = [number, number];

/** Where an event happened, in CSS pixels from the element's top left corner. */
export function pointIn(element: Element, event: MouseEvent): Point {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

export interface Drag {
  move(event: PointerEvent): void;
  /** `cancelled` says that the user pressed Escape or that the browser took the pointer away. */
  end?(cancelled: boolean, event: Event): void;
}

/** Follows the pointer from a pointerdown on `element` until it is released, also outside the element. */
export function drag(element: HTMLElement | SVGElement, down: PointerEvent, handlers: Drag): void {
  const following = new AbortController();
  const options = { signal: following.signal };
  const finish = (cancelled: boolean) => (event: Event) => {
    following.abort();
    handlers.end?.(cancelled, event);
  };
  element.setPointerCapture(down.pointerId);
  window.addEventListener(
    "pointermove",
    (event) => event.pointerId === down.pointerId && handlers.move(event),
    options,
  );
  window.addEventListener("pointerup", finish(false), options);
  window.addEventListener("pointercancel", finish(true), options);
  window.addEventListener(
    "keydown",
    (event) => {
      // No shortcut may act on what the hand is still holding.
      event.stopPropagation();
      if (event.key === "Escape") finish(true)(event);
    },
    { ...options, capture: true },
  );
}
