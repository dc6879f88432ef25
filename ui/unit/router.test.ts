import { expect, test, vi } from "vitest";
import { mounted } from "./support";

vi.useFakeTimers();

test("what must outlive a reload is written at once, and a flood of it only now and then", async () => {
  const history = { length: 1, state: null, replaceState: vi.fn((state) => Object.assign(history, { state })) };
  vi.stubGlobal("history", history);
  vi.stubGlobal("location", { hash: "#/" });
  vi.stubGlobal("window", new EventTarget());
  const { pageMemory } = await import("../src/lib/router");
  const { made: memory, end } = mounted(() => pageMemory<number>("slice", "lasting"));
  history.replaceState.mockClear();

  for (let slice = 1; slice <= 50; slice++) memory.keep(slice);
  expect(history.state).toMatchObject({ kept: { slice: 1 } });
  vi.advanceTimersByTime(5000);
  expect(history.state).toMatchObject({ kept: { slice: 50 } });
  expect(history.replaceState).toHaveBeenCalledTimes(2);

  memory.keep(7);
  expect(history.state).toMatchObject({ kept: { slice: 7 } });
  // What is still unwritten must not land in the next page's entry.
  memory.keep(8);
  end();
  vi.advanceTimersByTime(5000);
  expect(history.state).toMatchObject({ kept: { slice: 7 } });
});
