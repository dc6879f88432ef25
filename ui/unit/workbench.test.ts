import { expect, test, vi } from "vitest";
import { signal } from "../src/lib/signal";
import type { Brush } from "../src/model/api/types";
import { emptyDocument } from "../src/model/document";
import { appendBrushes, groupsOf, joinGroup, toggleLink } from "../src/model/groups";
import { History } from "../src/model/history";
import { Workbench } from "../src/model/workbench";
import { mounted } from "./support";

vi.useFakeTimers();

const view = { grid: { size: [4, 5, 6] }, axes: [{ name: "FA" }, { name: "MD" }], options: { radius: 2 } };
const range = (): Brush => ({ on: "range", field: "FA", range: [0, 1] });
const latency = 100;

/** A packet of four voxels, of which the middle two have this label. */
function labelsPacket(label: number): Response {
  const header = JSON.stringify({ origin: [0, 0, 0], size: [4, 1, 1], sample: 0, bits: 3, falloff: false });
  const padded = header.padEnd(4 * Math.ceil(header.length / 4), "\0");
  const planes = [0, 1, 2].map((bit) => ((label >> bit) & 1) * 0b0110);
  return new Response(Buffer.from([header.length, 0, 0, 0, ...Buffer.from(padded), ...planes]));
}

/** A workbench whose server labels voxels with the number of features. `asked` has that number for each request. */
async function open(document = emptyDocument(view)) {
  const asked: number[] = [];
  vi.stubGlobal("fetch", async (_: string, { body }: RequestInit) => {
    const count = JSON.parse(String(body)).features.length;
    asked.push(count);
    await new Promise((answer) => setTimeout(answer, latency));
    return labelsPacket(count);
  });
  const index = (i: number, j: number, k: number) => i + 4 * (j + 5 * k);
  const sample = { voxels: Uint32Array.of(index(0, 1, 5), index(2, 3, 3)) };
  const source = { view, sample, analysis: signal({ id: "a" }), history: new History(document) };
  const { made: workbench } = mounted(() => new Workbench(source));
  await vi.runAllTimersAsync();
  asked.length = 0;
  return { workbench, asked };
}

test("the crosshair begins at the foreground's centre of mass", async () => {
  const { workbench } = await open();
  expect(workbench.crosshair.value).toEqual([1, 2, 4]);
});

test("an edit works on a copy, makes a feature if need be, and records the options", async () => {
  const { workbench } = await open();
  workbench.editFeature(({ brushes }) => brushes.push(range()));
  expect(workbench.document.value).toMatchObject({ analysis: { radius: 2 }, features: [{ brushes: [range()] }] });
  workbench.history.undo();
  expect(workbench.document.value).toEqual(emptyDocument(view));
});

test("the selection never points at what an undo has removed", async () => {
  const { workbench } = await open();
  const selection = () => [workbench.selected.value, workbench.selectedBrush.value];
  workbench.addFeature();
  workbench.addFeature({ brushes: [range()] });
  workbench.selectedBrush.value = 0;
  expect(selection()).toEqual([1, 0]);
  workbench.history.undo();
  expect(selection()).toEqual([0, -1]);
  workbench.history.undo();
  expect(selection()).toEqual([-1, -1]);
});

test.each([
  { brush: range(), fields: ["FA", "MD"] },
  { brush: { on: "flat1", polygon: [], retired: "other axes" }, fields: ["FA", "MD"] },
  { brush: { on: "flat1", polygon: [] }, fields: ["T1", "T2"] },
])("a document takes new axes unless a brush depends on its own: $brush", async ({ brush, fields }) => {
  const { workbench } = await open({ version: 1, fields: ["T1", "T2"], features: [{ name: "A", brushes: [brush] }] });
  workbench.addFeature();
  expect(workbench.document.value.fields).toEqual(fields);
});

test("quick changes leave the server no backlog, and the labels end on the last", async () => {
  const { workbench, asked } = await open();
  for (let n = 0; n < 4; n++) {
    workbench.addFeature();
    await vi.advanceTimersByTimeAsync(latency / 10);
  }
  expect(workbench.labels.current.value).toBe(false);
  await vi.runAllTimersAsync();
  expect(asked).toEqual([1, 4]);
  expect(workbench.labels.current.value).toBe(true);
  expect(workbench.overlay.value?.segmentation.labels).toEqual(Uint8Array.of(0, 4, 4, 0));
});

test("a colour needs no new labels, and labels on their way out keep their styles", async () => {
  const { workbench, asked } = await open();
  const colors = () => workbench.overlay.value?.styles.map(({ color }) => color);
  workbench.addFeature({ color: "#ff0000" });
  workbench.addFeature();
  await vi.runAllTimersAsync();
  workbench.editFeature((feature) => Object.assign(feature, { color: "#0000ff" }));
  await vi.runAllTimersAsync();
  expect(colors()).toEqual(["#ff0000", "#0000ff"]);
  expect(asked).toEqual([2]);
  workbench.edit(({ features }) => features.shift());
  expect(colors()?.[0]).toBe("#ff0000");
  await vi.runAllTimersAsync();
  expect(colors()).toEqual(["#0000ff"]);
});

test("groups of brushes are joined, split and appended without mixing", () => {
  const brushes = [range(), range(), range()];
  joinGroup(brushes, 1, 0);
  expect(groupsOf(brushes)).toEqual([[0, 1], [2]]);
  appendBrushes(brushes, brushes.slice(0, 2));
  expect(groupsOf(brushes)).toEqual([[0, 1], [2], [3, 4]]);
  toggleLink(brushes, 1);
  toggleLink(brushes, 3);
  expect(groupsOf(brushes)).toEqual([[0], [1], [2, 3, 4]]);
});
