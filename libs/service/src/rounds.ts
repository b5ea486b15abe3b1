import { forEachInParallel } from './parallel';

const PATIENCE_MS = 1000;
/** Beyond that, items are left for a later round. */
const MAX_RUNNING = 1000;

/**
 * The rounds of a reconciler that asks nodes. A question to a node that hangs takes seconds to fail, so once a round
 * has lasted a second, the rest of it starts at once and the next round does not wait for it.
 */
export class Rounds<Item> {
  private readonly running = new Set<string>();
  private failure?: { error: unknown };

  constructor(
    private readonly parallelism: number,
    private readonly keyOf: (item: Item) => string,
  ) {}

  /** Leaves out what an earlier round is still working on. Throws the first failure since the last round. */
  async run(items: readonly Item[], work: (item: Item) => Promise<unknown>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE_MS)));
    await forEachInParallel(items, this.parallelism, (item) =>
      Promise.race([this.begin(item, work), patience]),
    );
    clearTimeout(timer);
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure.error;
  }

  private async begin(item: Item, work: (item: Item) => Promise<unknown>): Promise<void> {
    const key = this.keyOf(item);
    if (this.running.has(key) || this.running.size >= MAX_RUNNING) return;
    this.running.add(key);
    await work(item).catch((error: unknown) => (this.failure ??= { error }));
    this.running.delete(key);
  }
}
