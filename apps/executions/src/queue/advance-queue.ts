import { Injectable } from '@nestjs/common';
import { Sessions, type SessionState } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background } from '@paddock/service';
import { ExecutionQueues } from '../store/execution-queues';
import { ExecutionStore } from '../store/execution.store';
import type { ExecutionHead } from '../store/execution.table';
import type { SessionQueue } from '../store/session-queue';
import { DispatchAttempt } from './dispatch-attempt';
import { nextStep } from './next-step';
import { outcomeSaying } from './transitions';

/** Brings a session's executions into line with the session. It is safe to call at any time, however often. */
@Injectable()
export class AdvanceQueue {
  constructor(
    private readonly store: ExecutionStore,
    private readonly queues: ExecutionQueues,
    private readonly dispatcher: DispatchAttempt,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  advanceInBackground(sessionId: string): void {
    this.background.run(`advance the executions of session ${sessionId}`, () => this.advance(sessionId));
  }

  async advance(sessionId: string): Promise<void> {
    const before = await this.store.running(sessionId);
    if (!before && !(await this.store.activity(sessionId)).busy) return;
    const session = await this.bus.request(Sessions.state, { id: sessionId });
    const started = await this.queues.change(sessionId, (queue) => takeSteps(queue, session, before));
    if (started) this.dispatcher.dispatchInBackground(started);
  }
}

/** Returns the execution that it started, if any. */
async function takeSteps(
  queue: SessionQueue,
  session: SessionState,
  before?: ExecutionHead,
): Promise<ExecutionHead | undefined> {
  for (const head of await queue.unfinished()) {
    // An attempt that began after the session was read may be in a newer container than that reading shows.
    // Judged by it, the attempt would look dead while it runs.
    if (head.status === 'running' && (head.id !== before?.id || head.retry_count !== before.retry_count))
      break;
    const step = nextStep(head, session, Date.now());
    if (step.action === 'start') return queue.start(head, session);
    if (step.action === 'retry') await queue.retry(head);
    if (step.action !== 'finish') break;
    const { outcome, artifacts } = await queue.stored(head.id);
    await queue.finish(head, step.status, outcome ?? outcomeSaying(step.message), artifacts);
  }
  return undefined;
}
