import { Injectable } from '@nestjs/common';
import { executionNotFound, HEARTBEAT_LIMIT_MS, LIMITS, PaddockError } from '@paddock/contracts';
import type {
  Artifact,
  AttemptReference,
  ResultReceipt,
  ResultSubmission,
  StatusSubmission,
} from '@paddock/contracts';
import { AdvanceQueue } from '../queue/advance-queue';
import { outcomeSaying } from '../queue/transitions';
import { hasOverrun } from '../recovery/overrun';
import { ExecutionQueues } from '../store/execution-queues';
import { ExecutionStore } from '../store/execution.store';
import type { ExecutionHead } from '../store/execution.table';
import type { SessionQueue } from '../store/session-queue';

/** Takes what an executor reports about an attempt. */
@Injectable()
export class RecordReport {
  constructor(
    private readonly store: ExecutionStore,
    private readonly queues: ExecutionQueues,
    private readonly advancing: AdvanceQueue,
  ) {}

  result(report: ResultSubmission): Promise<ResultReceipt> {
    return this.change(report, async (queue, head) => {
      const key = report.idempotency_key;
      if (key !== null && key === head.result_key) return { repeat: true, kept: false };
      assertRunning(head, report);
      if (report.status === 'crashed') {
        const kept = head.retry_count >= head.max_retries && head.abandon_reason === null;
        await queue.annotate(head.id, {
          ...abandoning(null),
          result_key: key,
          ...(kept && { outcome: report.outcome }),
        });
        return { repeat: false, kept };
      }
      const artifacts = merge((await queue.stored(head.id)).artifacts, report.artifacts);
      const status = report.status === 'success' ? 'completed' : report.status;
      await queue.finish({ ...head, result_key: key }, status, report.outcome, artifacts);
      return { repeat: false, kept: true };
    });
  }

  status(report: StatusSubmission): Promise<void> {
    if (report.status === 'running') return this.heartbeat(report);
    return this.change(report, async (queue, head) => {
      assertRunning(head, report);
      if (report.status === 'crashed') return queue.annotate(head.id, abandoning(report.error));
      const outcome = outcomeSaying(
        report.error ?? `The execution timed out after ${head.timeout_seconds} seconds.`,
      );
      await queue.finish(head, 'timeout', outcome, (await queue.stored(head.id)).artifacts);
    });
  }

  async heartbeat(report: AttemptReference): Promise<void> {
    const head = ownedBy(await this.store.getWith(report.id, []), report);
    assertRunning(head, report);
    const now = Date.now();
    // No heartbeat puts off the check of an attempt that is to be stopped.
    if (hasOverrun(head, now)) return;
    await this.store.reschedule(
      { id: head.id, status: 'running', retry_count: head.retry_count, abandon_reason: null },
      { heartbeat_at: now, check_at: now + HEARTBEAT_LIMIT_MS },
    );
  }

  /** Also taken after the result, for files that were stored later. */
  artifacts(report: AttemptReference & { artifacts: Artifact[] }): Promise<void> {
    return this.change(report, async (queue, head) => {
      assertCurrent(head, report);
      await queue.annotate(head.id, {
        artifacts: merge((await queue.stored(head.id)).artifacts, report.artifacts),
      });
    });
  }

  private async change<Result>(
    report: AttemptReference,
    work: (queue: SessionQueue, head: ExecutionHead) => Promise<Result>,
  ): Promise<Result> {
    const sessionId = report.session_id ?? (await this.store.getWith(report.id, [])).session_id;
    const result = await this.queues.change(sessionId, async (queue) =>
      work(queue, ownedBy(await queue.find({ id: report.id }), report)),
    );
    // After the reply and the signal have left: the caller of this execution is waiting for them.
    setImmediate(() => this.advancing.advanceInBackground(sessionId));
    return result;
  }
}

/** Another session's execution looks like none at all, so that its id cannot be probed for. */
function ownedBy(head: ExecutionHead | undefined, report: AttemptReference): ExecutionHead {
  if (!head || (report.session_id ?? head.session_id) !== head.session_id) throw executionNotFound(report.id);
  return head;
}

function assertCurrent(head: ExecutionHead, { attempt }: AttemptReference): void {
  if (attempt !== null && attempt !== head.retry_count) {
    throw new PaddockError(
      'conflict',
      `Attempt ${attempt} is not the current attempt of execution ${head.id}.`,
    );
  }
}

function assertRunning(head: ExecutionHead, report: AttemptReference): void {
  assertCurrent(head, report);
  if (head.status !== 'running') {
    throw new PaddockError('conflict', `Execution ${head.id} is not running: its status is ${head.status}.`);
  }
}

/** A report of a crash is no proof that the code has stopped. The reconciler makes sure before any retry. */
function abandoning(error: string | null): Pick<ExecutionHead, 'abandon_reason' | 'check_at'> {
  return { abandon_reason: error ?? 'The executor reported a crash.', check_at: Date.now() };
}

function merge(earlier: Artifact[], later: Artifact[]): Artifact[] {
  const byPath = new Map([...earlier, ...later].map((artifact) => [artifact.path, artifact]));
  if (byPath.size > LIMITS.artifacts) {
    throw new PaddockError('invalid', `An execution lists at most ${LIMITS.artifacts} artifacts.`);
  }
  return [...byPath.values()];
}
