export type Point = [number, number];

/** Where an event happened, in CSS pixels from the element's top left corner. */
export function pointIn(element: Element, event: MouseEvent): Point {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

export interface Drag {
  move(event: PointerEvent): void;
  /** `cancelled` says that the user pressed Escape, or that the pointer or the element was taken away. */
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
  const move = (event: PointerEvent) => {
    // A new result replaces the views, and in one that has left the page every place would be misread.
    if (!element.isConnected) finish(true)(event);
    else if (event.pointerId === down.pointerId) handlers.move(event);
  };
  window.addEventListener("pointermove", move, options);
  window.addEventListener("pointerup", (event) => finish(!element.isConnected)(event), options);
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
