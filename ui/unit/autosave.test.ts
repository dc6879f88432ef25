import { beforeEach, expect, test, vi } from "vitest";
import { toast } from "../src/lib/overlays";
import type { BrushDocument } from "../src/model/api/types";
import { Autosave, fetchBrushes } from "../src/model/autosave";
import { may } from "../src/model/session";
import { mounted } from "./support";

vi.mock("../src/lib/overlays", () => ({ toast: vi.fn(), showError: vi.fn() }));
vi.mock("../src/model/session", () => ({ may: vi.fn() }));
vi.useFakeTimers();

const named = (name: string): BrushDocument => ({
  version: 1,
  fields: ["FA", "MD"],
  features: [{ name, color: "#ffffff", opacity: 1, brushes: [] }],
});

/** The route of one analysis's brushes, with the ways in which it can fail. */
class Server {
  versions = [named("first")];
  fault: "away" | "loses answers" | "refuses" | null = null;

  get names(): string[] {
    return this.versions.map(({ features }) => features[0].name);
  }

  fetch = async (_: string, { method, headers, body }: RequestInit) => {
    const etag = () => `"${this.versions.length}"`;
    if (this.fault === "away") throw new TypeError("Failed to fetch");
    if (method === "PUT") {
      if (this.fault === "refuses") return Response.json({ detail: "the disk is full" }, { status: 507 });
      if (new Headers(headers).get("If-Match") !== etag()) return Response.json({}, { status: 412 });
      this.versions.push(JSON.parse(String(body)));
      if (this.fault === "loses answers") {
        this.fault = "away";
        throw new TypeError("Failed to fetch");
      }
    }
    // As the service does, it writes keys in an order of its own.
    const { version, ...rest } = this.versions[this.versions.length - 1];
    return Response.json({ ...rest, version }, { headers: { ETag: etag() } });
  };
}

const settle = () => vi.advanceTimersByTimeAsync(10_000);

async function open() {
  const server = new Server();
  vi.stubGlobal("fetch", server.fetch);
  vi.stubGlobal("window", new EventTarget());
  const stored = await fetchBrushes("a");
  const { made: autosave, end } = mounted(() => new Autosave("a", stored));
  await settle();
  return { server, autosave, history: autosave.history, end };
}

beforeEach(() => {
  vi.clearAllMocks();
  vi.clearAllTimers();
  vi.mocked(may).mockReturnValue(true);
});

test("a run of changes is saved once, when it comes to rest", async () => {
  const { server, autosave, history } = await open();
  for (const name of ["t", "tu", "tumour"]) {
    history.push(named(name));
    await vi.advanceTimersByTimeAsync(300);
  }
  expect(autosave.saved).toBe(false);
  await settle();
  expect(server.names).toEqual(["first", "tumour"]);
  expect(autosave.saved).toBe(true);
});

test("a change waits for a server that is away, and the window warns before it closes", async () => {
  const { server, history } = await open();
  const mayClose = () => window.dispatchEvent(new Event("beforeunload", { cancelable: true }));
  server.fault = "away";
  history.push(named("mine"));
  await settle();
  expect(mayClose()).toBe(false);
  server.fault = null;
  await settle();
  expect(server.names).toEqual(["first", "mine"]);
  expect(mayClose()).toBe(true);
});

test.each([
  { undo: false, names: ["first", "mine"] },
  { undo: true, names: ["first", "mine", "first"] },
])("a save whose answer was lost is no conflict (undone meanwhile: $undo)", async ({ undo, names }) => {
  const { server, autosave, history } = await open();
  server.fault = "loses answers";
  history.push(named("mine"));
  await settle();
  if (undo) history.undo();
  server.fault = null;
  await settle();
  expect(server.names).toEqual(names);
  expect(autosave.conflict.value).toBeNull();
  expect(autosave.saved).toBe(true);
});

test.each([
  { keep: "mine", other: "theirs" },
  { keep: "theirs", other: "mine" },
] as const)("a conflict waits for the user, who keeps $keep with $other one undo away", async ({ keep, other }) => {
  const { server, autosave, history } = await open();
  server.versions.push(named("theirs"));
  history.push(named("mine"));
  await settle();
  expect(server.names).toEqual(["first", "theirs"]);
  expect(autosave.conflict.value?.document).toEqual(named("theirs"));
  autosave.resolve(keep);
  await settle();
  expect(server.names.at(-1)).toBe(keep);
  expect(autosave.saved).toBe(true);
  history.undo();
  expect(history.present.value).toEqual(named(other));
});

test("another window's version is taken up when nothing is unsaved, and cannot be undone", async () => {
  const { server, history } = await open();
  history.push(named("mine"));
  await settle();
  server.versions.push(named("theirs"));
  window.dispatchEvent(new Event("focus"));
  await settle();
  expect(history.present.value).toEqual(named("theirs"));
  expect(history.canUndo).toBe(false);
  expect(toast).toHaveBeenCalledWith(expect.stringContaining("another window"));
});

test("a refusal is shown until a save works", async () => {
  const { server, autosave, history } = await open();
  server.fault = "refuses";
  history.push(named("mine"));
  await settle();
  expect(autosave.error.value).toBe("The disk is full");
  expect(autosave.saved).toBe(false);
  server.fault = null;
  await autosave.flush();
  expect(autosave.error.value).toBeNull();
  expect(server.names).toEqual(["first", "mine"]);
});

test("leaving the page saves the last change", async () => {
  const { server, history, end } = await open();
  history.push(named("mine"));
  end();
  await settle();
  expect(server.names).toEqual(["first", "mine"]);
});

test("what a viewer tried is not saved, even after a promotion, until they ask", async () => {
  vi.mocked(may).mockReturnValue(false);
  const { server, autosave, history } = await open();
  history.push(named("tried"));
  await settle();
  vi.mocked(may).mockReturnValue(true);
  history.push(named("tried further"));
  await settle();
  expect(server.names).toEqual(["first"]);
  autosave.keepTrial();
  await settle();
  expect(server.names).toEqual(["first", "tried further"]);
});
