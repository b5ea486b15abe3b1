import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { isErrorOfKind } from '@paddock/contracts';
import { log, newRequestId, withRequestId } from '@paddock/messaging';

const SHUTDOWN_WAIT_MS = 3000;

/** Work that no caller waits for. A failure is logged; whatever it left undone, a reconciler finds again. */
@Injectable()
export class Background implements OnModuleDestroy {
  private readonly stopping = new AbortController();
  private readonly running = new Map<string | symbol, Promise<void>>();

  constructor() {
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  run(what: string, work: () => Promise<unknown>): void {
    void this.track(Symbol(), what, work);
  }

  /** Joins the work that is already running under this name, if there is any. Never rejects. */
  runOnce(what: string, work: () => Promise<unknown>): Promise<void> {
    return this.running.get(what) ?? this.track(what, what, work);
  }

  /** Runs now, and then after each pause, so that two rounds never overlap. */
  repeat(what: string, pauseMs: number, work: () => Promise<unknown>): void {
    void (async (): Promise<void> => {
      while (!this.signal.aborted) {
        await withRequestId(newRequestId(), () => this.runOnce(what, work));
        await sleep(pauseMs, undefined, { signal: this.signal }).catch(() => undefined);
      }
    })();
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await Promise.race([
      Promise.all(this.running.values()),
      sleep(SHUTDOWN_WAIT_MS, undefined, { ref: false }),
    ]);
  }

  private track(key: string | symbol, what: string, work: () => Promise<unknown>): Promise<void> {
    const task = (async (): Promise<void> => {
      try {
        await Promise.resolve().then(work);
      } catch (error) {
        if (isErrorOfKind(error, 'unavailable')) log.warn({ reason: error.message }, `Could not ${what}`);
        else log.error({ err: error }, `Could not ${what}`);
      } finally {
        this.running.delete(key);
      }
    })();
    this.running.set(key, task);
    return task;
  }
}
