import type { IncomingMessage } from 'node:http';
import { MIB } from '@paddock/contracts';

const LIMITS = { largeBytes: 4 * MIB, atOnce: 2, arrivalMs: 60_000 };

/** The largest result takes several times its 130 MiB to parse. One that finds no place is cut off, and its executor sends it again. */
export class LargeBodies {
  private held = 0;

  constructor(private readonly limits = LIMITS) {}

  /** `work` must begin to read the body at once. */
  async admit<Result>(request: IncomingMessage, work: () => Promise<Result>): Promise<Result> {
    const { largeBytes, atOnce, arrivalMs } = this.limits;
    let size = 0;
    let deadline: NodeJS.Timeout | undefined;
    const count = (chunk: Buffer): void => {
      if ((size += chunk.length) <= largeBytes || deadline) return;
      if (this.held >= atOnce) return void request.destroy();
      this.held += 1;
      deadline = setTimeout(() => request.complete || request.destroy(), arrivalMs);
    };
    request.on('data', count);
    try {
      return await work();
    } finally {
      request.off('data', count);
      clearTimeout(deadline);
      if (deadline) this.held -= 1;
    }
  }
}
