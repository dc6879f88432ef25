import { beforeEach, expect, test, vi } from "vitest";
import { computed, effect, lifetime, onCleanup, sameJSON, signal, watch } from "../src/lib/signal";
import { mounted } from "./support";

const effectsRun = () => Promise.resolve();
const reportError = vi.fn();
vi.stubGlobal("reportError", reportError);
beforeEach(() => {
  reportError.mockClear();
});

function squareRoot(initial: number) {
  const input = signal(initial);
  const root = computed(() => {
    if (input.value < 0) throw new RangeError("negative");
    return Math.sqrt(input.value);
  });
  return { input, root };
}

test("an effect runs once for several changes, and not for one that was taken back", async () => {
  const count = signal(0);
  const seen: number[] = [];
  effect(() => seen.push(count.value));
  count.value = 1;
  count.value = 2;
  await effectsRun();
  count.value = 3;
  count.value = 2;
  await effectsRun();
  expect(seen).toEqual([0, 2]);
});

test("a computed value that is equal to the last wakes no reader", async () => {
  const count = signal(1);
  const parity = computed(() => ({ odd: count.value % 2 === 1 }), sameJSON);
  const seen: boolean[] = [];
  effect(() => seen.push(parity.value.odd));
  for (const next of [3, 4]) {
    count.value = next;
    await effectsRun();
  }
  expect(seen).toEqual([true, false]);
});

test("a parent ends its children before they see a state that they were not made for", async () => {
  const name = signal<string | null>("FA");
  const seen: unknown[] = [];
  effect(() => name.value && effect(() => seen.push(name.value)));
  name.value = null;
  await effectsRun();
  expect(seen).toEqual(["FA"]);
});

test("the end of a scope stops its effects and aborts its lifetime", async () => {
  const count = signal(0);
  const react = vi.fn();
  const { made: alive, end } = mounted(() => {
    watch(() => count.value, react);
    return lifetime();
  });
  count.value = 1;
  end();
  await effectsRun();
  expect(react.mock.calls).toEqual([[0]]);
  expect(alive.aborted).toBe(true);
});

test("a computed value that throws does so for every reader, and never gives its old value", () => {
  const { input, root } = squareRoot(4);
  expect(root.value).toBe(2);
  input.value = -1;
  expect(() => root.value).toThrow("negative");
  expect(() => root.peek()).toThrow("negative");
  input.value = 9;
  expect(root.value).toBe(3);
});

test.each([9, 4])("effects run again when a computed value that threw recovers, with input %d", async (next) => {
  const { input, root } = squareRoot(4);
  const doubled = computed(() => 2 * root.value);
  const seen: number[] = [];
  effect(() => seen.push(doubled.value));
  input.value = -1;
  await effectsRun();
  expect(reportError).toHaveBeenCalledExactlyOnceWith(new RangeError("negative"));
  input.value = next;
  await effectsRun();
  expect(seen).toEqual([4, 2 * Math.sqrt(next)]);
});

test("an effect can catch what a computed value throws, from its first run on", async () => {
  const { input, root } = squareRoot(-1);
  const seen: unknown[] = [];
  effect(() => {
    try {
      seen.push(root.value);
    } catch {
      seen.push("failed");
    }
  });
  for (const next of [4, -4]) {
    input.value = next;
    await effectsRun();
  }
  expect(seen).toEqual(["failed", 2, "failed"]);
  expect(reportError).not.toHaveBeenCalled();
});

test("an effect that throws leaves nothing running, and holds up no other", async () => {
  const { input, root } = squareRoot(4);
  let running = 0;
  const seen: number[] = [];
  effect(() => {
    running++;
    onCleanup(() => running--);
    void root.value;
  });
  effect(() => seen.push(input.value));
  input.value = -1;
  await effectsRun();
  expect(running).toBe(0);
  expect(seen).toEqual([4, -1]);
});
