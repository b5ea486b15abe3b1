import { Injectable } from '@nestjs/common';
import {
  assertSameRequest,
  hasEnded,
  LIMITS,
  newExecutionId,
  PaddockError,
  sessionHasEnded,
  sessionIsPaused,
  Sessions,
} from '@paddock/contracts';
import type { SessionState, Submission } from '@paddock/contracts';
import { Bus, outgoingRequestId } from '@paddock/messaging';
import { ExecutionQueues } from '../store/execution-queues';
import type { ExecutionHead, ExecutionRow } from '../store/execution.table';
import type { SessionQueue } from '../store/session-queue';
import { AdvanceQueue } from './advance-queue';
import { DispatchAttempt } from './dispatch-attempt';
import { RECHECK_MS } from './transitions';

interface Accepted {
  head: ExecutionHead;
  next: 'dispatch' | 'advance' | 'nothing';
}

@Injectable()
export class SubmitExecution {
  constructor(
    private readonly queues: ExecutionQueues,
    private readonly dispatcher: DispatchAttempt,
    private readonly advancing: AdvanceQueue,
    private readonly bus: Bus,
  ) {}

  async submit(submission: Submission): Promise<ExecutionHead> {
    const session = await this.bus.request(Sessions.touch, { id: submission.session_id });
    const { head, next } = await this.queues.change(session.session_id, (queue) =>
      accept(queue, session, submission),
    );
    if (next === 'dispatch') this.dispatcher.dispatchInBackground(head, submission);
    if (next === 'advance') this.advancing.advanceInBackground(session.session_id);
    return head;
  }
}

async function accept(queue: SessionQueue, session: SessionState, submission: Submission): Promise<Accepted> {
  const { idempotency } = submission;
  const earlier = idempotency && (await queue.find({ idempotency_key: idempotency.key }));
  if (earlier) {
    assertSameRequest(idempotency, earlier.idempotency_fingerprint);
    return { head: earlier, next: 'nothing' };
  }
  if (hasEnded(session)) throw sessionHasEnded(session);
  if (session.status === 'paused') throw sessionIsPaused(session.session_id);
  const ahead = await queue.unfinished();
  if (ahead.filter(({ status }) => status === 'pending').length >= LIMITS.waitingExecutions) {
    throw new PaddockError(
      'at_capacity',
      `Session ${session.session_id} already has ${LIMITS.waitingExecutions} executions waiting.`,
      'Wait for some of them to end, or use another session.',
    );
  }
  const row = newRow(submission, Date.now());
  await queue.add(row);
  if (ahead.length > 0) return { head: row, next: 'nothing' };
  // A session that was still starting may have become ready, and said so, before this row existed.
  if (session.status !== 'running') return { head: row, next: 'advance' };
  return { head: await queue.start(row, session), next: 'dispatch' };
}

function newRow(submission: Submission, now: number): ExecutionRow {
  return {
    id: newExecutionId(now),
    session_id: submission.session_id,
    status: 'pending',
    language: submission.language,
    mode: submission.mode,
    timeout_seconds: submission.timeout_seconds,
    max_retries: submission.max_retries,
    retry_count: 0,
    request_id: outgoingRequestId(),
    runtime_node: null,
    container_id: null,
    abandon_reason: null,
    result_key: null,
    idempotency_key: submission.idempotency?.key ?? null,
    idempotency_fingerprint: submission.idempotency?.fingerprint ?? null,
    created_at: now,
    not_before: 0,
    started_at: null,
    heartbeat_at: null,
    check_at: now + RECHECK_MS,
    completed_at: null,
    execution_time: null,
    code: submission.code,
    event_json: submission.event_json,
    outcome: null,
    artifacts: [],
  };
}
