import { expect, test, vi } from "vitest";
import { OpenedAnalysis } from "../src/model/opened";
import { mounted } from "./support";

vi.mock("../src/lib/overlays", () => ({ toast: vi.fn(), showError: vi.fn() }));
vi.mock("../src/model/api/packets", () => ({ fetchSample: async () => ({}) }));
vi.useFakeTimers();

test("an analysis that opened at the second attempt is no longer followed once it is left", async () => {
  let views = 0;
  const fetch = vi.fn(async (path: string) => {
    if (path.endsWith("/view") && views++ === 0) return Response.json({}, { status: 503 });
    if (path.endsWith("/brushes")) await new Promise((resume) => setTimeout(resume, 1000));
    return Response.json({ revision: 1 });
  });
  vi.stubGlobal("fetch", fetch);
  vi.stubGlobal("window", new EventTarget());
  const { made: opened, end } = mounted(() => new OpenedAnalysis("a"));
  await vi.advanceTimersByTimeAsync(10_000);
  expect(opened.result.value?.revision).toBe(1);

  end();
  fetch.mockClear();
  window.dispatchEvent(new Event("focus"));
  await vi.advanceTimersByTimeAsync(10_000);
  expect(fetch).not.toHaveBeenCalled();
});
