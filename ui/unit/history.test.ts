import { expect, test, vi } from "vitest";
import { History } from "../src/model/history";

vi.useFakeTimers();

/** Undoes everything, and lists the values on the way. */
function pastOf<T>(history: History<T>): T[] {
  const past: T[] = [];
  while (history.canUndo) {
    history.undo();
    past.push(history.present.value);
  }
  return past;
}

test("redo takes back an undo, until there is a new change", () => {
  const history = new History("a");
  history.push("b");
  history.undo();
  history.redo();
  expect(history.present.value).toBe("b");
  history.undo();
  history.push("c");
  expect(history.canRedo).toBe(false);
  expect(pastOf(history)).toEqual(["a"]);
});

test("an equal value is no step", () => {
  const history = new History({ opacity: 1 });
  history.push({ opacity: 1 });
  expect(history.canUndo).toBe(false);
});

test.each([
  { name: "a drag is one step however long it rests", gesture: Symbol(), past: [0] },
  { name: "a slider begins a new step after a pause", gesture: "opacity", past: [2, 0] },
  { name: "changes without a gesture are a step each", gesture: undefined, past: [2, 1, 0] },
])("$name", ({ gesture, past }) => {
  const history = new History(0);
  history.push(1, gesture);
  vi.advanceTimersByTime(500);
  history.push(2, gesture);
  vi.advanceTimersByTime(5000);
  history.push(3, gesture);
  expect(pastOf(history)).toEqual(past);
});

test("cancelling takes back only the gesture that is going on, and leaves nothing to redo", () => {
  const history = new History(0);
  const [first, second] = [Symbol(), Symbol()];
  history.push(1, first);
  history.push(2, second);
  history.cancel(first);
  expect(history.present.value).toBe(2);
  history.cancel(second);
  expect(history.present.value).toBe(1);
  expect(history.canRedo).toBe(false);
});

test("the newest 200 steps are kept", () => {
  const history = new History(0);
  for (let n = 1; n <= 250; n++) history.push(n);
  expect(pastOf(history)).toEqual(Array.from({ length: 200 }, (_, n) => 249 - n));
});
