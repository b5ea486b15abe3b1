import { Injectable } from '@nestjs/common';
import { Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { Settings } from '@paddock/service';
import { Counter } from 'prom-client';
import { toEventData } from '../store/session-views';
import { sessions } from '../store/session.table';
import { judgeAccess } from './renewal-gates';

const outcomes = new Counter({
  name: 'paddock_access_renewals_total',
  help: 'Accesses that asked for a renewal, by the gate that refused each, or `renewed`.',
  labelNames: ['result'],
});

@Injectable()
export class RenewOnAccess {
  private readonly inFlight = new Set<string>();

  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
    private readonly settings: Settings,
  ) {}

  async renew(id: string): Promise<void> {
    if (!this.settings.env.PADDOCK_RENEW_INTENT_ENABLED) return;
    if (this.inFlight.has(id)) return outcomes.inc({ result: 'in_flight' });
    this.inFlight.add(id);
    outcomes.inc({ result: await this.attempt(id).finally(() => this.inFlight.delete(id)) });
  }

  /** Under the row's lock, so the cooldown holds across replicas and across both ways in. */
  private attempt(id: string): Promise<string> {
    return this.database.transaction(async (transaction) => {
      const row = await transaction.findOne(sessions, { id }, { lock: true });
      if (!row) return 'state';
      const now = Date.now();
      const verdict = judgeAccess(
        row,
        now,
        this.settings.env.PADDOCK_RENEW_INTENT_MIN_INTERVAL_SECONDS * 1000,
      );
      if ('refusedBy' in verdict) return verdict.refusedBy;
      await transaction.update(
        sessions,
        { id },
        { lifetime_deadline: verdict.expiresAt, listed_until: verdict.expiresAt, renewed_at: now },
      );
      await this.outbox.add(transaction, 'session.renewed', toEventData(row));
      return 'renewed';
    });
  }
}
