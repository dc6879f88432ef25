// Reactive values. An effect runs again, in a microtask, when a value that it read has changed.

export interface Readable<T> {
  /** The value. Reading it inside an effect or a computed value subscribes to it. */
  readonly value: T;
  /** The value, without subscribing. */
  peek(): T;
}

/** Anything that a control can show and change. */
export interface Writable<T> {
  value: T;
}

/** What a computed value threw. It is kept and followed like a value, so that readers run again when it is gone. */
class Failure {
  constructor(readonly error: unknown) {}
}

function unwrap<T>(outcome: T | Failure): T {
  if (outcome instanceof Failure) throw outcome.error;
  return outcome;
}

abstract class Source<T> implements Readable<T> {
  readonly observers = new Set<Observer>();
  /** Never throws. */
  abstract outcome(): T | Failure;

  peek(): T {
    return unwrap(this.outcome());
  }

  get value(): T {
    const outcome = this.outcome();
    running?.record(this, outcome);
    return unwrap(outcome);
  }

  protected notify(): void {
    for (const observer of this.observers) observer.onStale();
  }
}

/** Remembers what a function read, and can tell whether any of it has changed since. */
class Observer {
  private readonly seen = new Map<Source<unknown>, unknown>();

  constructor(readonly onStale: () => void) {}

  record(source: Source<unknown>, value: unknown): void {
    this.seen.set(source, value);
    source.observers.add(this);
  }

  changed(): boolean {
    for (const [source, value] of this.seen) {
      if (!Object.is(source.outcome(), value)) return true;
    }
    return false;
  }

  track<T>(read: () => T): T {
    this.forget();
    return observedBy(this, read);
  }

  forget(): void {
    for (const source of this.seen.keys()) source.observers.delete(this);
    this.seen.clear();
  }
}

let running: Observer | null = null;
let cleanups: (() => void)[] | null = null;

function observedBy<T>(observer: Observer | null, read: () => T): T {
  const outer = running;
  running = observer;
  try {
    return read();
  } finally {
    running = outer;
  }
}

export class Signal<T> extends Source<T> {
  constructor(private current: T) {
    super();
  }

  outcome(): T {
    return this.current;
  }

  override get value(): T {
    return super.value;
  }

  override set value(next: T) {
    if (Object.is(next, this.current)) return;
    this.current = next;
    this.notify();
  }
}

class Computed<T> extends Source<T> {
  private cached: { outcome: T | Failure } | null = null;
  private stale = false;
  private readonly observer = new Observer(() => {
    if (this.stale) return;
    this.stale = true;
    this.notify();
  });

  constructor(
    private readonly compute: () => T,
    private readonly equal: (a: T, b: T) => boolean,
  ) {
    super();
    onCleanup(() => this.observer.forget());
  }

  outcome(): T | Failure {
    if (!this.cached || (this.stale && this.observer.changed())) this.cached = { outcome: this.recompute() };
    this.stale = false;
    return this.cached.outcome;
  }

  private recompute(): T | Failure {
    const last = this.cached;
    try {
      const value = this.observer.track(this.compute);
      return last && !(last.outcome instanceof Failure) && this.equal(last.outcome, value) ? last.outcome : value;
    } catch (error) {
      return new Failure(error);
    }
  }
}

export function signal<T>(initial: T): Signal<T> {
  return new Signal(initial);
}

/** A cached value derived from others. Its readers run again only when the result is not `equal` to the last. */
export function computed<T>(compute: () => T, equal: (a: T, b: T) => boolean = Object.is): Readable<T> {
  return new Computed(compute, equal);
}

/** Equality of plain data, for `computed`. */
export function sameJSON(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

/** A Writable made of a getter and a setter, to tie a control to a part of something larger. */
export function bound<T>(get: () => T, set: (value: T) => void): Writable<T> {
  return {
    get value() {
      return get();
    },
    set value(next) {
      set(next);
    },
  };
}

export function untracked<T>(read: () => T): T {
  return observedBy(null, read);
}

/** Runs `clean` when the enclosing scope ends or the enclosing effect runs again. Call it before any `await`. */
export function onCleanup(clean: () => void): void {
  cleanups?.push(clean);
}

/** Runs `build` and returns a function that ends the effects, and runs the clean-ups, that it made. */
export function scope(build: () => void): () => void {
  const outer = cleanups;
  const own: (() => void)[] = [];
  const end = () => {
    for (const clean of own.splice(0).reverse()) clean();
  };
  cleanups = own;
  try {
    build();
  } catch (error) {
    end(); // The caller never gets the means to.
    throw error;
  } finally {
    cleanups = outer;
  }
  return end;
}

let effectsMade = 0;
const due = new Map<number, () => void>();

// The oldest effect goes first, so that a parent removes its children before they see a state that they were not made for.
function flush(): void {
  while (due.size > 0) {
    const oldest = Math.min(...due.keys());
    try {
      due.get(oldest)?.();
    } catch (error) {
      reportError(error);
    }
  }
}

/** Runs `run` now and whenever what it read changes, until the enclosing scope ends. */
export function effect(run: () => void): void {
  const age = effectsMade++;
  let end = () => {};
  const execute = () => {
    end();
    end = scope(() => observer.track(run));
  };
  const observer = new Observer(() => {
    if (due.size === 0) queueMicrotask(flush);
    due.set(age, () => {
      due.delete(age);
      if (observer.changed()) execute();
    });
  });
  onCleanup(() => {
    due.delete(age);
    observer.forget();
    end();
  });
  execute();
}

/** Calls `react` now and whenever `read` gives something new. What `react` reads is not followed. */
export function watch<T>(read: () => T, react: (value: T) => void): void {
  const latest = computed(read);
  effect(() => {
    const value = latest.value;
    untracked(() => react(value));
  });
}

/** An AbortSignal that fires when the enclosing scope ends or the enclosing effect runs again. */
export function lifetime(): AbortSignal {
  const controller = new AbortController();
  onCleanup(() => controller.abort());
  return controller.signal;
}
