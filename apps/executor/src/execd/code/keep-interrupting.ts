/** Time is counted in ticks, so that a spell in which the whole sandbox stood still is only one of them. */
const TICK_MS = 100;
const REPEAT_TICKS = 10;
/** Code that ignores an interrupt for this long costs its context's state. */
const GRACE_TICKS = 50;

interface Target {
  signal(signal: NodeJS.Signals): void;
  /** Until its cell has begun, a kernel ignores the signal. */
  hasBegun(): boolean;
  repeated: boolean;
}

/** Interrupts a cell, and in the end kills its kernel, until what it returns is called. */
export function keepInterrupting({ signal, hasBegun, repeated }: Target): () => void {
  let ticks = 0;
  let dueAt = hasBegun() ? 0 : undefined;
  const tick = (): void => {
    if (ticks >= GRACE_TICKS) return signal('SIGKILL');
    if (ticks === dueAt) {
      signal('SIGINT');
      if (repeated) dueAt += REPEAT_TICKS;
    }
    ticks += 1;
    // A tick later, since a cell's first moments are when a signal is most easily missed.
    if (hasBegun()) dueAt ??= ticks;
  };
  tick();
  const timer = setInterval(tick, TICK_MS);
  return () => clearInterval(timer);
}
