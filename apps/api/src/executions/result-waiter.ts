import { EventEmitter } from 'node:events';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ExecutionFinished, Executions, isErrorOfKind, type ExecutionResult } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';

/** The signal is how a waiter normally hears. Asking this often covers one that was lost. */
const ASK_AGAIN_MS = 1000;
/** A waiter rides out a restart of the back end, but is told of a longer outage. */
const OUTAGE_LIMIT_MS = 30_000;

@Injectable()
export class ResultWaiter implements OnModuleInit {
  private readonly finished = new EventEmitter().setMaxListeners(0);

  constructor(private readonly bus: Bus) {}

  onModuleInit(): void {
    this.bus.listen(ExecutionFinished, (result) => this.finished.emit(result.id, result));
  }

  /** Waits for an execution that was just seen unfinished. Resolves with nothing if the caller hangs up first. */
  wait(id: string, callerGone: AbortSignal): Promise<ExecutionResult | undefined> {
    return new Promise((resolve, reject) => {
      let answeredAt = Date.now();
      const stop = (): void => {
        clearInterval(asking);
        this.finished.off(id, finish);
      };
      const finish = (result?: ExecutionResult): void => {
        stop();
        resolve(result);
      };
      const asking = setInterval(() => {
        if (callerGone.aborted) return finish();
        this.bus.request(Executions.result, { id }).then(
          (result) => (result.outcome ? finish(result) : (answeredAt = Date.now())),
          (error: unknown) => {
            if (isErrorOfKind(error, 'unavailable') && Date.now() - answeredAt < OUTAGE_LIMIT_MS) return;
            stop();
            reject(error);
          },
        );
      }, ASK_AGAIN_MS);
      this.finished.on(id, finish);
    });
  }
}
