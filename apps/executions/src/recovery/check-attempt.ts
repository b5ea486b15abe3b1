import { Injectable } from '@nestjs/common';
import { HEARTBEAT_LIMIT_MS, isErrorOfKind, Sessions } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { DispatchAttempt } from '../queue/dispatch-attempt';
import { OVERRAN } from '../queue/next-step';
import { ExecutionQueues } from '../store/execution-queues';
import { ExecutionStore } from '../store/execution.store';
import type { ExecutionHead } from '../store/execution.table';
import { hasOverrun } from './overrun';

/** Finds out what became of a running attempt that has gone quiet, and has its container removed if it is lost. */
@Injectable()
export class CheckAttempt {
  constructor(
    private readonly store: ExecutionStore,
    private readonly queues: ExecutionQueues,
    private readonly dispatcher: DispatchAttempt,
    private readonly bus: Bus,
  ) {}

  async check(head: ExecutionHead, now: number): Promise<void> {
    const reason = head.abandon_reason ?? (await this.diagnose(head, now));
    if (reason === undefined || !(await this.abandon(head, reason))) return;
    const { session_id, container_id } = head;
    await this.bus.request(Sessions.containerExited, {
      session_id,
      container_id,
      exit_code: -1,
      exit_reason: reason,
      retryable: true,
    });
  }

  /**
   * Silence alone proves nothing: the dispatch may have been lost, or we may have been the ones who were down.
   * Handing the attempt over again settles both. A node that cannot be reached throws, and is asked again.
   */
  private async diagnose(head: ExecutionHead, now: number): Promise<string | undefined> {
    try {
      await this.dispatcher.dispatch(head);
    } catch (error) {
      if (isErrorOfKind(error, 'container_not_found')) return 'The container is gone.';
      if (!isErrorOfKind(error, 'conflict')) throw error;
      const silent = now - (head.heartbeat_at ?? now) >= HEARTBEAT_LIMIT_MS;
      return silent ? `The executor sent no heartbeat for ${HEARTBEAT_LIMIT_MS / 1000} seconds.` : undefined;
    }
    // After an outage of ours, an executor needs a moment to deliver a result that it has been holding.
    const listeningFor = now - (this.bus.connectedSince ?? now);
    if (hasOverrun(head, now) && listeningFor > 4 * HEARTBEAT_LIMIT_MS) return OVERRAN;
    const attempt = { id: head.id, status: head.status, retry_count: head.retry_count, abandon_reason: null };
    await this.store.reschedule(attempt, { heartbeat_at: now, check_at: now + HEARTBEAT_LIMIT_MS });
    return undefined;
  }

  /** False if the attempt has meanwhile ended by itself. */
  private abandon({ id, session_id, retry_count }: ExecutionHead, reason: string): Promise<boolean> {
    return this.queues.change(session_id, async (queue) => {
      if (!(await queue.find({ id, status: 'running', retry_count }))) return false;
      await queue.annotate(id, { abandon_reason: reason });
      return true;
    });
  }
}
