import { Injectable } from '@nestjs/common';
import { Bus, Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { locks } from './schema';
import { SessionQueue } from './session-queue';

@Injectable()
export class ExecutionQueues {
  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
    private readonly bus: Bus,
  ) {}

  /** Changes a session's executions in one transaction, taking turns with every replica. */
  change<Result>(sessionId: string, work: (queue: SessionQueue) => Promise<Result>): Promise<Result> {
    return this.database.transaction(async (transaction) => {
      await transaction.serialize(locks, sessionId);
      return work(new SessionQueue(sessionId, transaction, this.outbox, this.bus));
    });
  }
}
