import { randomUUID } from 'node:crypto';
import type { Execd, NewSandbox, Paddock } from '@paddock/client';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';

/** How long a sandbox outlives a holder that was killed. */
const LEASE_SECONDS = 300;

export interface Leased {
  id: string;
  execd: Execd;
  /** What its node cannot give it or enforce. */
  notice?: string;
}

/** A sandbox that lives as long as its holder: it is renewed until it is released. */
export class Lease {
  private readonly metadata = { 'paddock.lease': randomUUID() };
  private renewal?: NodeJS.Timeout;
  private asked = false;

  constructor(private readonly paddock: Paddock) {}

  async take(request: NewSandbox, signal: AbortSignal): Promise<Leased> {
    const { sandboxes } = this.paddock;
    this.asked = true;
    const { id, status } = await sandboxes
      .create({ ...request, timeout: LEASE_SECONDS, metadata: this.metadata }, signal)
      .catch((error: unknown) => {
        this.asked = signal.aborted;
        throw error;
      });
    const renew = (): void =>
      void sandboxes.renew(id, new Date(Date.now() + LEASE_SECONDS * 1000)).catch(() => undefined);
    this.renewal = setInterval(renew, LEASE_SECONDS * 200).unref();
    const execd = await sandboxes.connect(id, signal);
    await execd.files.makeFolders([WORKSPACE_DIRECTORY], signal);
    return { id, execd, notice: status.message };
  }

  /** It is found by its label, since a create that was interrupted never told its id. */
  async release(): Promise<void> {
    clearInterval(this.renewal);
    if (!this.asked) return;
    this.asked = false;
    const { sandboxes } = this.paddock;
    // The server deletes it too if its creator has left, and in the end it expires.
    const found = await sandboxes.list({ metadata: this.metadata }).catch(() => []);
    await Promise.allSettled(found.map(({ id }) => sandboxes.delete(id)));
  }
}
