import { Injectable } from '@nestjs/common';
import { hasEnded, PaddockError, quote, type Page, type SandboxQuery } from '@paddock/contracts';
import { Database, type Reader } from '@paddock/persistence';
import { sessions, type SessionRow } from '../store/session.table';
import { withMetadata } from './metadata';

/** The sessions that the OpenSandbox dialect shows: all but those that it has deleted, or whose time is up. */
@Injectable()
export class SandboxStore {
  constructor(private readonly database: Database) {}

  get(id: string): Promise<SessionRow> {
    return this.database.read((reader) => listed(reader, id));
  }

  list({ phases, metadata, limit, offset }: SandboxQuery): Promise<Page<SessionRow>> {
    const where = {
      listed_until: { gt: Date.now() },
      status: phases && { in: phases },
      // No key or value can hold a quote mark, so a pair's JSON is found only where that pair is.
      metadata: { contains: metadata.map((pair) => pair.map((text) => JSON.stringify(text)).join(':')) },
    };
    return this.database.read((reader) =>
      reader.page(sessions, where, { order: { sequence: 'DESC' }, limit, offset }),
    );
  }

  patchMetadata(id: string, changes: Record<string, string | null>): Promise<SessionRow> {
    return this.change(id, (row) => ({ metadata: withMetadata(row.metadata, changes) }));
  }

  /** Under the row's lock, so either this or the sweeper's end comes first, and the other sees it. */
  async renew(id: string, expiresAt: number, latest: (row: SessionRow) => number): Promise<void> {
    await this.change(id, (row) => {
      const refuse = (kind: 'conflict' | 'invalid', detail: string): PaddockError =>
        new PaddockError(kind, detail).withCode('SANDBOX::INVALID_EXPIRATION');
      if (hasEnded(row)) throw refuse('conflict', `Sandbox ${id} has ended.`);
      if (row.lifetime_deadline === null)
        throw refuse('conflict', `Sandbox ${id} does not have automatic expiration enabled.`);
      if (expiresAt <= Date.now() || expiresAt > latest(row))
        throw refuse(
          'invalid',
          `expiresAt must be in the future, and no later than ${new Date(latest(row)).toISOString()}.`,
        );
      return { lifetime_deadline: expiresAt, ...(row.machine && { listed_until: expiresAt }) };
    });
  }

  async unlist(id: string): Promise<void> {
    await this.database.transaction((transaction) =>
      transaction.update(sessions, { id }, { listed_until: 0 }),
    );
  }

  change(id: string, changesTo: (row: SessionRow) => Partial<SessionRow>): Promise<SessionRow> {
    return this.database.transaction(async (transaction) => {
      const row = await listed(transaction, id, { lock: true });
      const changes = changesTo(row);
      await transaction.update(sessions, { id }, changes);
      return { ...row, ...changes };
    });
  }
}

async function listed(reader: Reader, id: string, options?: { lock: boolean }): Promise<SessionRow> {
  const row = await reader.findOne(sessions, { id }, options);
  if (row && row.listed_until > Date.now()) return row;
  throw new PaddockError('session_not_found', `There is no sandbox ${quote(id)}.`);
}
