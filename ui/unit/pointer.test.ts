import { expect, test, vi } from "vitest";
import { drag } from "../src/lib/pointer";

test.each([true, false])("a drag is cancelled when its element leaves the page (it moves on: %s)", (movesOn) => {
  vi.stubGlobal("window", new EventTarget());
  const pointer = (type: string) => Object.assign(new Event(type), { pointerId: 1 }) as PointerEvent;
  const element = { isConnected: true, setPointerCapture() {} };
  const [move, end] = [vi.fn(), vi.fn()];
  drag(element as unknown as HTMLElement, pointer("pointerdown"), { move, end });
  window.dispatchEvent(pointer("pointermove"));
  element.isConnected = false;
  if (movesOn) window.dispatchEvent(pointer("pointermove"));
  window.dispatchEvent(pointer("pointerup"));
  expect(move).toHaveBeenCalledOnce();
  expect(end.mock.calls.map(([cancelled]) => cancelled)).toEqual([true]);
});
