import { expect, test, vi } from "vitest";
import { type Changes, followServer, heedOnly, onServerChange } from "../src/model/api/events";
import { mounted } from "./support";

vi.mock("../src/lib/overlays", () => ({ showError: vi.fn() }));
vi.useFakeTimers();

const stream = new EventTarget();
vi.stubGlobal("document", new EventTarget());
vi.stubGlobal(
  "EventSource",
  class {
    addEventListener = stream.addEventListener.bind(stream);
  },
);
followServer();

async function send(change: Partial<Changes>): Promise<void> {
  stream.dispatchEvent(new MessageEvent("changed", { data: JSON.stringify(change) }));
  await vi.advanceTimersByTimeAsync(0);
}

test("a workbench is not refreshed by a batch that works on other studies", async () => {
  const seen: Changes["studies"][] = [];
  mounted(() => {
    heedOnly(() => "open");
    onServerChange(async (_, { studies }) => void seen.push(studies));
  });
  await send({ studies: ["other"], batches: true });
  await send({ studies: [], batches: true });
  await send({ studies: ["open"], batches: true });
  await send({ studies: [] });
  await send({});
  expect(seen).toEqual([null, ["open"], [], null]);
});

test("what a failed refresh was told is told again", async () => {
  const refresh = vi.fn(async (_: AbortSignal, __: Changes) => {});
  mounted(() => onServerChange(refresh));
  refresh.mockRejectedValueOnce(new Error("refused"));
  await send({ studies: ["a"], batches: true });
  await send({ studies: ["b"] });
  expect(refresh.mock.lastCall?.[1]).toEqual({ studies: ["a", "b"], batches: true });
});
