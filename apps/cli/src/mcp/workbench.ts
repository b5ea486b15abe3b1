import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { ApiError, Paddock, type NewSandbox } from '@paddock/client';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { Mutex } from 'async-mutex';
import { explain } from '../report-failure';
import { Lease, type Leased } from '../running/lease';
import { Transcript } from './transcript';

export interface Bench extends Leased {
  shellId: string;
}

/** One agent's sandbox. It is made at the first call, and made again if it is lost. */
export class Workbench {
  readonly paddock = new Paddock();
  private readonly lease = new Lease(this.paddock);
  private readonly closing = new AbortController();
  /** An agent may call several tools at once, and a shell or an interpreter takes one at a time. */
  private readonly turns = new Mutex();
  private bench?: Bench;

  constructor(private readonly request: NewSandbox) {}

  /** `work` returns whether it failed. */
  use(work: (bench: Bench, transcript: Transcript) => Promise<boolean>): Promise<CallToolResult> {
    return this.turns.runExclusive(async () => {
      const transcript = new Transcript();
      try {
        this.closing.signal.throwIfAborted();
        this.bench ??= await this.open(transcript);
        return transcript.toResult(await work(this.bench, transcript));
      } catch (error) {
        transcript.addLine(explain(error) ?? (error as Error).message);
        if (await this.isLost()) {
          await this.forget();
          transcript.addLine(
            'The sandbox is gone, with its files and variables. The next call starts a new one.',
          );
        }
        return transcript.toResult(true);
      }
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    // First at once, which ends a call that is running. Then after any that was still making the sandbox.
    if (this.bench) await this.forget();
    await this.turns.runExclusive(() => this.forget());
  }

  private async open(transcript: Transcript): Promise<Bench> {
    try {
      const leased = await this.lease.take(this.request, this.closing.signal);
      if (leased.notice) transcript.addLine(`[About this sandbox: ${leased.notice}]`);
      return { ...leased, shellId: await leased.execd.openShell(WORKSPACE_DIRECTORY) };
    } catch (error) {
      await this.forget();
      throw error;
    }
  }

  private async isLost(): Promise<boolean> {
    if (!this.bench) return false;
    return this.paddock.sandboxes.get(this.bench.id).then(
      ({ status }) => status.state === 'Failed' || status.state === 'Terminated',
      (error: unknown) => error instanceof ApiError && error.status === 404,
    );
  }

  private forget(): Promise<void> {
    this.bench = undefined;
    return this.lease.release();
  }
}
