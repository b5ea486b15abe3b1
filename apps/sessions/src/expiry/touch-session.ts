import { Injectable } from '@nestjs/common';
import { Background } from '@paddock/service';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';

@Injectable()
export class TouchSession {
  constructor(
    private readonly store: SessionStore,
    private readonly background: Background,
  ) {}

  /** Every execution waits for this, so the write comes after the answer unless the deadline is near. */
  async touch(id: string): Promise<SessionRow> {
    return this.note(await this.store.get(id));
  }

  /** The same, for a row that was just read. */
  async note(session: SessionRow): Promise<SessionRow> {
    const { id } = session;
    const now = Date.now();
    if (session.idle_deadline === null) return session;
    if (session.idle_deadline - now > 10_000) {
      setImmediate(() =>
        this.background.run(`record activity of session ${id}`, () => this.record(session, now)),
      );
      return session;
    }
    await this.record(session, now);
    return this.store.get(id);
  }

  /** Never moves the deadline back, and never gives one to a session that has ended. */
  async record({ id, idle_limit_ms }: SessionRow, activeAt: number): Promise<void> {
    if (idle_limit_ms === null) return;
    const deadline = activeAt + idle_limit_ms;
    await this.store.reschedule(
      { id, idle_deadline: { lt: deadline } },
      { last_activity_at: activeAt, idle_deadline: deadline },
    );
  }
}
