import { expect, test, vi } from "vitest";
import { signal } from "../src/lib/signal";
import type { Interval } from "../src/model/api/types";
import { shiftRange } from "../src/views/plot/ranges";
import type { Plot } from "../src/views/plot/state";
import { allOf, margin, Viewport } from "../src/views/plot/viewport";

vi.mock("../src/lib/controls", () => ({}));

/** On an axis from 0 to 1000 that is 100 pixels high. */
function shifted(range: Interval, pixels: number): Interval {
  const size = signal({ width: 100, height: 100 + margin.top + margin.bottom });
  const viewport = new Viewport(allOf({ x: [0, 1], y: [[0, 1]] }), size);
  const change = vi.fn();
  const plot = { view: { axes: [{ name: "T2", min: 0, max: 1000 }] }, viewport, brushing: { change } };
  shiftRange(plot as unknown as Plot, { on: "range", field: "T2", range }, pixels, "nudge");
  return change.mock.calls[0][0].range;
}

test("a range changes only if it moves", () => {
  expect(shifted([200, 300], 10)).toEqual([100, 200]);
  expect(shifted([500, 1500], 0)).toEqual([500, 1500]);
  expect(shifted([1200, 1500], -1)).toEqual([1200, 1500]);
});
