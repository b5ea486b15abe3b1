const REMEMBERED = 100_000;

/** Told of traffic that was let in to a sandbox that asks to be renewed by it. It must neither throw nor make it wait. */
export abstract class AccessListener {
  private readonly toldAt = new Map<string, number>();

  constructor(private readonly intervalMs: number) {}

  /** Passes on at most one access to each sandbox in an interval. */
  accessed(id: string, port: number, path: string): void {
    const now = Date.now();
    if (now < (this.toldAt.get(id) ?? 0) + this.intervalMs) return;
    if (this.toldAt.size >= REMEMBERED) this.toldAt.clear();
    this.toldAt.set(id, now);
    this.signal(id, port, path).catch(() => this.toldAt.set(id, now - this.intervalMs + 1000));
  }

  protected abstract signal(id: string, port: number, path: string): Promise<unknown>;
}
