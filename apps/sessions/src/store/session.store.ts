import { Injectable } from '@nestjs/common';
import {
  hasEnded,
  LIVE_SESSION_PHASES,
  PoolsChanged,
  SESSION_PHASES,
  SessionMoved,
  sessionNotFound,
  statusOfPhase,
  type ListSessionsRequest,
  type Page,
} from '@paddock/contracts';
import { Bus, Outbox } from '@paddock/messaging';
import { Database, type Transaction, type Where } from '@paddock/persistence';
import { idleClockOnEntering } from '../expiry/deadline';
import { changesOnEntering, eventOnEntering, statusesBefore, type Move } from '../lifecycle/transitions';
import { snapshots } from '../snapshots/snapshot.table';
import { observeCreation, observeMove } from './observe-sessions';
import { toEventData } from './session-views';
import { sessions, type SessionRow } from './session.table';

const DUE_BATCH = 200;
const KEPT_TRANSITIONS = 50;

@Injectable()
export class SessionStore {
  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
    private readonly bus: Bus,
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
    const where = {
      template_id,
      status: status && { in: SESSION_PHASES.filter((phase) => statusOfPhase(phase) === status) },
    };
    return this.database.read((reader) =>
      reader.page(sessions, where, { order: { sequence: 'DESC' }, limit, offset }),
    );
  }

  countLive(templateId: string): Promise<number> {
    const where = { template_id: templateId, status: { in: LIVE_SESSION_PHASES } };
    return this.database.read((reader) => reader.count(sessions, where));
  }

  /** The sessions that have waited longest past one of their times. */
  due(time: 'idle_deadline' | 'lifetime_deadline' | 'check_at', now: number): Promise<SessionRow[]> {
    return this.database.read((reader) =>
      reader.find(sessions, { [time]: { lte: now } }, { order: { [time]: 'ASC' }, limit: DUE_BATCH }),
    );
  }

  /** `admit` may refuse it, within the same transaction. */
  async insert(
    row: SessionRow,
    warm: boolean,
    admit?: (transaction: Transaction) => Promise<void>,
  ): Promise<void> {
    await this.database.transaction(async (transaction) => {
      await admit?.(transaction);
      await transaction.insert(sessions, row);
      await this.outbox.add(transaction, 'session.created', { ...toEventData(row), warm });
    });
    observeCreation(row);
    if (row.pool) this.bus.signal(PoolsChanged, null);
  }

  /**
   * The only way that a status changes. `guard` repeats what the caller saw, so that a late or repeated command
   * finds no row. Returns the session if it moved.
   */
  async move(
    id: string,
    move: Move,
    guard: Where<SessionRow> = {},
    alongside?: (transaction: Transaction, row: SessionRow) => Promise<void>,
  ): Promise<SessionRow | undefined> {
    let pool: string | null = null;
    const moved = await this.database.transaction(async (transaction) => {
      const before = await transaction.findOne(sessions, { ...guard, id }, { lock: true });
      if (!before || !statusesBefore(move.status).includes(before.status)) return undefined;
      // Never the same time twice, so that a node can tell which of two commands was decided later.
      const now = Math.max(Date.now(), before.updated_at + 1);
      const changes = { ...changesOnEntering(move, now), ...idleClockOnEntering(before, move.status, now) };
      const row = { ...before, ...changes };
      ({ pool } = before);
      await alongside?.(transaction, row);
      // It may have been the last to need them.
      for (const snapshotId of [
        before.snapshot_id,
        before.status === 'creating' && before.source_snapshot_id,
      ])
        if (snapshotId) await transaction.update(snapshots, { id: snapshotId }, { check_at: Date.now() });
      const entry = {
        at: new Date(row.updated_at).toISOString(),
        phase: row.status,
        reason: toEventData(row).status_reason,
      };
      row.history = [...before.history, entry].slice(-KEPT_TRANSITIONS);
      await transaction.update(sessions, { id }, { ...changes, history: row.history });
      const event = eventOnEntering(move.status);
      if (event) await this.outbox.add(transaction, event, toEventData(row));
      return row;
    });
    if (!moved) return undefined;
    observeMove(moved);
    this.bus.signal(SessionMoved, { id, status: moved.status });
    if (pool && (hasEnded(moved) || !moved.pool)) this.bus.signal(PoolsChanged, null);
    return moved;
  }

  async noteWaiting(id: string, container_id: string, status_reason: string): Promise<void> {
    const where = { id, container_id, status: { in: ['creating', 'resuming'] as const } };
    await this.database.transaction((transaction) => transaction.update(sessions, where, { status_reason }), {
      durable: false,
    });
  }

  /** For the times that only schedule work. If a power cut undoes one, that work is merely done again. */
  async reschedule(
    where: Where<SessionRow>,
    times: Partial<Pick<SessionRow, 'check_at' | 'idle_deadline' | 'last_activity_at' | 'enforced_revision'>>,
  ): Promise<void> {
    await this.database.transaction((transaction) => transaction.update(sessions, where, times), {
      durable: false,
    });
  }
}
