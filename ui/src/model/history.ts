import { type Readable, sameJSON, signal } from "../lib/signal";

const depth = 200;

/** Changes that carry the same name and come this close together, in milliseconds, are one step. */
const pause = 1000;

/**
 * Names the gesture that a change is part of, so that all of it is one step to undo. A symbol made at the start of a
 * drag holds for as long as the drag does; a string, for sliders and typing, holds until there is a pause.
 */
export type Gesture = string | symbol;

/** A value that is never changed in place, with its past and its undone future. */
export class History<T> {
  private readonly steps;
  private last: { gesture: Gesture; time: number } | null = null;
  private readonly current;

  constructor(initial: T) {
    this.current = signal(initial);
    this.steps = signal({ past: [] as T[], future: [] as T[] });
  }

  get present(): Readable<T> {
    return this.current;
  }

  get canUndo(): boolean {
    return this.steps.value.past.length > 0;
  }

  get canRedo(): boolean {
    return this.steps.value.future.length > 0;
  }

  push(next: T, gesture?: Gesture): void {
    if (sameJSON(next, this.current.peek())) return;
    if (!this.continues(gesture)) {
      this.steps.value = { past: [...this.steps.peek().past.slice(1 - depth), this.current.peek()], future: [] };
    }
    this.last = gesture ? { gesture, time: performance.now() } : null;
    this.current.value = next;
  }

  /** Takes back a gesture that is still going on, and leaves nothing to redo. */
  cancel(gesture: Gesture): void {
    if (!this.continues(gesture)) return;
    this.undo();
    this.steps.value = { past: this.steps.peek().past, future: [] };
  }

  undo(): void {
    const { past, future } = this.steps.peek();
    if (past.length > 0) this.moveTo(past[past.length - 1], past.slice(0, -1), [this.current.peek(), ...future]);
  }

  redo(): void {
    const { past, future } = this.steps.peek();
    if (future.length > 0) this.moveTo(future[0], [...past, this.current.peek()], future.slice(1));
  }

  /** Changes every step, done or undone, and adds none. */
  rewrite(change: (step: T) => T): void {
    const { past, future } = this.steps.peek();
    this.steps.value = { past: past.map(change), future: future.map(change) };
    this.current.value = change(this.current.peek());
  }

  /** Starts afresh from `value`. */
  reset(value: T): void {
    this.moveTo(value, [], []);
  }

  private moveTo(value: T, past: T[], future: T[]): void {
    this.current.value = value;
    this.steps.value = { past, future };
    this.last = null;
  }

  private continues(gesture?: Gesture): boolean {
    if (!this.last || this.last.gesture !== gesture) return false;
    return typeof gesture === "symbol" || performance.now() - this.last.time < pause;
  }
}
