import { onTestFinished } from "vitest";
import { scope } from "../src/lib/signal";

/** Builds something in a scope that ends with the test, or earlier through `end`. */
export function mounted<T>(build: () => T): { made: T; end: () => void } {
  let made!: T;
  const end = scope(() => {
    made = build();
  });
  onTestFinished(end);
  return { made, end };
}

/** Seeded numbers from `low` to `high`, by Park and Miller's generator. */
export function seeded(seed: number): (low: number, high: number) => number {
  let state = seed;
  return (low, high) => {
    state = (state * 48271) % 2147483647;
    return low + ((high - low) * state) / 2147483647;
  };
}

export function distanceBetween(a: number[], b: number[]): number {
  return Math.hypot(...a.map((value, n) => value - b[n]));
}
