import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { SessionMoved } from '@paddock/contracts';
import { Bus, EventConsumer, withRequestId } from '@paddock/messaging';
import { Background, Rounds } from '@paddock/service';
import { AdvanceQueue } from '../queue/advance-queue';
import { RECHECK_MS } from '../queue/transitions';
import { ExecutionStore } from '../store/execution.store';
import type { ExecutionHead } from '../store/execution.table';
import { CheckAttempt } from './check-attempt';

/** Moves executions on when their session changes, and by the clock in case that news was lost. */
@Injectable()
export class ReconcileExecutions implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly sessionEvents: EventConsumer<'session'>;
  private readonly rounds = new Rounds<ExecutionHead>(16, ({ session_id }) => session_id);

  constructor(
    private readonly store: ExecutionStore,
    private readonly advancing: AdvanceQueue,
    private readonly attempts: CheckAttempt,
    private readonly background: Background,
    bus: Bus,
  ) {
    // The event says the same a little later, and is never lost. This is for the first execution's sake.
    bus.listen(SessionMoved, ({ id, status }) => status === 'running' && advancing.advanceInBackground(id));
    this.sessionEvents = new EventConsumer(bus, 'executions', 'session', async ({ type, data }) => {
      if (type !== 'session.created') await advancing.advance(data.session_id);
    });
  }

  onApplicationBootstrap(): void {
    this.sessionEvents.start();
    this.background.repeat('reconcile executions', 500, () => this.reconcile(Date.now()));
  }

  onModuleDestroy(): Promise<void> {
    return this.sessionEvents.stop();
  }

  private async reconcile(now: number): Promise<void> {
    const due = await this.store.due(now);
    // First, so that executions on a node that doesn't answer cannot keep the others from their turn.
    if (due.length > 0)
      await this.store.reschedule(
        { id: { in: due.map(({ id }) => id) }, check_at: { lte: now } },
        { check_at: now + RECHECK_MS },
      );
    const bySession = new Map<string, ExecutionHead>();
    for (const head of due)
      if (head.status === 'running' || !bySession.has(head.session_id)) bySession.set(head.session_id, head);
    await this.rounds.run([...bySession.values()], (head) =>
      withRequestId(head.request_id, async () => {
        try {
          if (head.status === 'running') await this.attempts.check(head, now);
        } finally {
          await this.advancing.advance(head.session_id);
        }
      }),
    );
  }
}
