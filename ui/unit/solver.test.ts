import { expect, test, vi } from "vitest";
import type { BrushDocument, Stroke } from "../src/model/api/types";
import { History } from "../src/model/history";
import { addMark, dropVoxels, isUnsolved, none, rearrange, removeMarks, setReach } from "../src/model/painted";
import { hasPlaces, removePlaces } from "../src/model/places";
import { Solver } from "../src/model/solver";
import { decodeRuns } from "../src/model/voxels";
import { mounted } from "./support";

vi.useFakeTimers();

const latency = 100;
const feature = (name: string) => ({ name, color: "#ff0000", opacity: 1, brushes: [] });
const blank = (): BrushDocument => ({ version: 1, fields: ["FA"], features: [feature("A"), feature("B")] });
const mark = (x: number, label = 1): Stroke => ({ label, axis: 2, points: [[x, 0, 0]] });

/** A solver whose server gives each feature, as its voxels, the x of its marks. */
function open(document = blank()) {
  const server = { requests: 0, refusal: "" };
  vi.stubGlobal("fetch", async (url: string, { body }: RequestInit) => {
    const asked: BrushDocument = JSON.parse(String(body));
    server.requests++;
    await new Promise((answer) => setTimeout(answer, latency));
    if (server.refusal) return Response.json({ detail: server.refusal }, { status: 422 });
    for (const [n, one] of asked.features.entries()) {
      const own = (asked.marks ?? []).filter(({ label }) => label === n + 1);
      const voxels = own.map(({ points }) => points[0][0]).join();
      if (url.endsWith("suggest")) one.painted = voxels ? { voxels, basis: "digest" } : undefined;
      else if (url.endsWith(`lock?label=${n + 1}`)) one.locked = { voxels: one.painted?.voxels ?? "" };
    }
    if (url.endsWith("suggest")) asked.marks = asked.marks?.map((one) => ({ ...one, held: true }));
    return Response.json(asked);
  });
  const history = new History(document);
  const { made: solver } = mounted(() => new Solver("a", history));
  const edit = async (change: (draft: BrushDocument) => void) => {
    const draft = structuredClone(history.present.value);
    change(draft);
    history.push(draft);
    solver.start();
    await vi.advanceTimersByTimeAsync(latency / 10);
  };
  const draw = (x: number, label = 1) => edit((draft) => addMark(draft, mark(x, label), "scan"));
  const settled = async () => {
    await vi.runAllTimersAsync();
    return history.present.value.features.map(({ name, painted }) => `${name}:${painted?.voxels ?? ""}`).join(" ");
  };
  return { server, history, solver, edit, draw, settled };
}

test("what is done while an answer is on its way is kept, and each stroke is one step with its result", async () => {
  const { server, history, edit, draw, settled } = open();
  await draw(1);
  await edit(({ features }) => Object.assign(features[0], { name: "Eye" }));
  await draw(2);
  await draw(3, 2);
  expect(await settled()).toBe("Eye:1,2 B:3");
  expect(server.requests).toBe(2);
  for (const expected of ["Eye:1,2 B:", "Eye:1 B:", "A:1 B:", "A: B:"]) {
    history.undo();
    expect(await settled()).toBe(expected);
  }
  expect(history.present.value).toEqual(blank());
  for (let n = 0; n < 4; n++) history.redo();
  expect(await settled()).toBe("Eye:1,2 B:3");
  expect(server.requests, "only the step that never had an answer needed one").toBe(3);
});

test("an answer to a stroke that was undone waits for its redo", async () => {
  const { server, history, draw, settled } = open();
  await draw(1);
  history.undo();
  expect(await settled()).toBe("A: B:");
  history.redo();
  expect([await settled(), server.requests]).toEqual(["A:1 B:", 1]);
});

test("an answer never lands on features that have moved since", async () => {
  const { edit, draw, settled } = open();
  await draw(1);
  await edit((draft) => rearrange(draft, [1, 0]));
  expect(await settled()).toBe("B: A:1");
});

test("a refusal keeps the strokes, and is asked again only when the user says so", async () => {
  const { server, solver, draw, settled } = open();
  server.refusal = "out of memory";
  await draw(1);
  await settled();
  expect([solver.error.value, solver.stalled.value, solver.busy.value]).toEqual(["Out of memory", true, false]);
  server.refusal = "";
  solver.start();
  expect([await settled(), solver.stalled.value, server.requests]).toEqual(["A:1 B:", false, 2]);
});

test("opening changes no mask, and marks of version 1 are never waited for", async () => {
  const { server, solver, settled } = open({ ...blank(), version: 2, marks: [mark(1)] });
  expect([await settled(), solver.stalled.value, server.requests]).toEqual(["A: B:", true, 0]);
  expect(isUnsolved({ ...blank(), marks: [mark(1)] })).toBe(false);
  expect(isUnsolved({ ...blank(), version: 2, marks: [mark(1, none)] }), "nothing to find").toBe(false);
});

test("removed marks and a new reach ask for an answer", async () => {
  const { server, edit, draw, settled } = open();
  await draw(1);
  await draw(2);
  await settled();
  await edit((draft) => removeMarks(draft, (_, index) => index === 0));
  expect(await settled()).toBe("A:2 B:");
  await edit((draft) => setReach(draft, draft.features[0], "everywhere"));
  await settled();
  expect(server.requests).toBe(4);
});

test("a lock waits for the strokes before it", async () => {
  const { history, solver, draw, settled } = open();
  await draw(1);
  await draw(2);
  await Promise.all([solver.lock(0), settled()]);
  expect(history.present.value.features[0].locked).toEqual({ voxels: "1,2" });
});

const reference = { name: "truth", segments: [{ label: 4, name: "core", voxels: "AAE=" }] };

test("a reference that is loaded or removed while an answer is on its way stays so", async () => {
  const { history, edit, draw, settled } = open();
  await draw(1);
  await edit((draft) => Object.assign(draft, { reference }));
  expect(await settled()).toBe("A:1 B:");
  expect(history.present.value.reference).toEqual(reference);
  await draw(2);
  await edit((draft) => delete draft.reference);
  expect(await settled()).toBe("A:1,2 B:");
  expect(history.present.value.reference).toBeUndefined();
});

test("a reference is a place in one scan, and goes with the others", () => {
  const document: BrushDocument = { ...blank(), version: 2, scan: "another", reference };
  document.features[0].against = [4];
  expect(hasPlaces(document)).toBe(true);
  removePlaces(document);
  expect(document).toEqual({ ...blank(), version: 2 });
});

test("without its places, a document keeps its scale and the version that this needs", () => {
  const kept = { version: 2 as const, scale: { scan: "another" } };
  const document: BrushDocument = { ...blank(), ...kept, scan: "another", marks: [mark(1)] };
  removePlaces(document);
  expect(document).toEqual({ ...blank(), ...kept });
});

test("marks follow their features, and a copy has brushes with the clean-up that goes with them", () => {
  const document = { ...blank(), marks: [mark(1), mark(2, 2), mark(3, none)] };
  document.features[1].painted = { voxels: "AAE=", cleanup: { smooth: 1 } };
  rearrange(document, [1, 1]);
  dropVoxels(document.features[1]);
  expect(document.marks).toEqual([mark(2), mark(3, none)]);
  expect(document.features[0].painted).toBeDefined();
  expect(document.features[1]).toEqual({ ...feature("B"), cleanup: { smooth: 1 } });
});

test("stored voxels are read as runs", () => {
  expect(decodeRuns(btoa(String.fromCharCode(1, 2, 0xac, 0x02, 3)), [10, 4, 9])).toEqual([
    { start: [1, 0, 0], length: 2 },
    { start: [3, 2, 7], length: 3 },
  ]);
});
