import { Injectable } from '@nestjs/common';
import {
  LIVE_SESSION_STATUSES,
  sessionNotFound,
  type ListSessionsRequest,
  type Page,
} from '@paddock/contracts';
import { Outbox } from '@paddock/messaging';
import { Database, type Where } from '@paddock/persistence';
import { changesOnEntering, eventOnEntering, statusesBefore, type Move } from '../lifecycle/transitions';
import { observeCreation, observeMove } from './observe-sessions';
import { toEventData } from './session-views';
import { sessions, type SessionRow } from './session.table';

const DUE_BATCH = 200;

@Injectable()
export class SessionStore {
  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
  ) {}

  async get(id: string): Promise<SessionRow> {
    const row = await this.find({ id });
    if (!row) throw sessionNotFound(id);
    return row;
  }

  find(where: Where<SessionRow>): Promise<SessionRow | undefined> {
    return this.database.read((reader) => reader.findOne(sessions, where));
  }

  list({ status, template_id, limit, offset }: ListSessionsRequest): Promise<Page<SessionRow>> {
    return this.database.read(async (reader) => ({
      items: await reader.find(
        sessions,
        { status, template_id },
        { order: { sequence: 'DESC' }, limit, offset },
      ),
      total: await reader.count(sessions, { status, template_id }),
    }));
  }

  countLive(templateId: string): Promise<number> {
    const where = { template_id: templateId, status: { in: LIVE_SESSION_STATUSES } };
    return this.database.read((reader) => reader.count(sessions, where));
  }

  /** The sessions that have waited longest past one of their times. */
  due(time: 'idle_deadline' | 'lifetime_deadline' | 'check_at', now: number): Promise<SessionRow[]> {
    return this.database.read((reader) =>
      reader.find(sessions, { [time]: { lte: now } }, { order: { [time]: 'ASC' }, limit: DUE_BATCH }),
    );
  }

  async insert(row: SessionRow): Promise<void> {
    await this.database.transaction(async (transaction) => {
      await transaction.insert(sessions, row);
      await this.outbox.add(transaction, 'session.created', toEventData(row));
    });
    observeCreation(row);
  }

  /**
   * The only way that a status changes. `guard` repeats what the caller saw, so that a late or repeated command
   * finds no row. Returns the session if it moved.
   */
  async move(id: string, move: Move, guard: Where<SessionRow> = {}): Promise<SessionRow | undefined> {
    const moved = await this.database.transaction(async (transaction) => {
      const where = { ...guard, id, status: { in: statusesBefore(move.status) } };
      if ((await transaction.update(sessions, where, changesOnEntering(move, Date.now()))) === 0)
        return undefined;
      const row = await transaction.findOne(sessions, { id });
      if (row) await this.outbox.add(transaction, eventOnEntering(move.status), toEventData(row));
      return row;
    });
    if (moved) observeMove(moved);
    return moved;
  }

  /** For the times that only schedule work. If a power cut undoes one, that work is merely done again. */
  async reschedule(
    where: Where<SessionRow>,
    times: Partial<Pick<SessionRow, 'check_at' | 'idle_deadline' | 'last_activity_at'>>,
  ): Promise<void> {
    await this.database.transaction((transaction) => transaction.update(sessions, where, times), {
      durable: false,
    });
  }
}
