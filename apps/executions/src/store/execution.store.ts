import { Injectable } from '@nestjs/common';
import {
  executionNotFound,
  type ListExecutionsRequest,
  type Page,
  type SessionActivity,
} from '@paddock/contracts';
import { Database, type Where } from '@paddock/persistence';
import {
  executions,
  HEAD,
  UNFINISHED,
  type ExecutionBody,
  type ExecutionHead,
  type ExecutionRow,
} from './execution.table';

const DUE_BATCH = 500;

/** Reads executions, and keeps their times. What changes a status is in `ExecutionQueues`. */
@Injectable()
export class ExecutionStore {
  constructor(private readonly database: Database) {}

  async getWith<Name extends keyof ExecutionBody>(
    id: string,
    body: Name[],
  ): Promise<ExecutionHead & Pick<ExecutionBody, Name>> {
    const row = await this.database.read((reader) =>
      reader.findOne(executions, { id }, { select: [...HEAD, ...body] }),
    );
    if (!row) throw executionNotFound(id);
    return row as ExecutionHead & Pick<ExecutionBody, Name>;
  }

  list({
    session_id,
    status,
    limit,
    offset,
  }: ListExecutionsRequest & { session_id: string }): Promise<Page<ExecutionHead>> {
    const where = { session_id, status };
    return this.database.read((reader) =>
      reader.page(executions, where, { select: HEAD, order: { sequence: 'DESC' }, limit, offset }),
    );
  }

  running(sessionId: string): Promise<ExecutionHead | undefined> {
    return this.database.read((reader) =>
      reader.findOne(executions, { session_id: sessionId, status: 'running' }, { select: HEAD }),
    );
  }

  /** Executions end in order, so the newest one tells it all. */
  async activity(sessionId: string): Promise<SessionActivity> {
    const newest = await this.database.read((reader) =>
      reader.findOne(
        executions,
        { session_id: sessionId },
        { select: ['completed_at'], order: { sequence: 'DESC' } },
      ),
    );
    const busy = newest?.completed_at === null;
    const running = busy ? await this.running(sessionId) : undefined;
    return {
      busy,
      running_timeout_seconds: running?.timeout_seconds ?? 0,
      running_since: running?.started_at ?? 0,
      last_finished_at: newest?.completed_at ? new Date(newest.completed_at).toISOString() : null,
    };
  }

  due(now: number): Promise<ExecutionHead[]> {
    return this.database.read((reader) =>
      reader.find(
        executions,
        { check_at: { lte: now } },
        { select: HEAD, order: { check_at: 'ASC' }, limit: DUE_BATCH },
      ),
    );
  }

  /** For the times that only schedule work. If a power cut undoes one, that work is merely done again. */
  async reschedule(
    where: Where<ExecutionRow>,
    times: Partial<Pick<ExecutionRow, 'check_at' | 'heartbeat_at'>>,
  ): Promise<void> {
    await this.database.transaction(
      (transaction) => transaction.update(executions, { status: { in: UNFINISHED }, ...where }, times),
      { durable: false },
    );
  }
}
