import { Injectable } from '@nestjs/common';
import { PaddockError, quote, type Page, type SnapshotPhase, type SnapshotQuery } from '@paddock/contracts';
import { Database, type Reader, type Transaction } from '@paddock/persistence';
import { sessions } from '../store/session.table';
import { catalog, IN_PROGRESS, snapshots, type SnapshotRow } from './snapshot.table';

const DUE_BATCH = 200;

function missing(id: string): PaddockError {
  return new PaddockError('snapshot_not_found', `There is no snapshot ${quote(id)}.`);
}

@Injectable()
export class SnapshotStore {
  constructor(private readonly database: Database) {}

  find(id: string | null): Promise<SnapshotRow | undefined> {
    return id
      ? this.database.read((reader) => reader.findOne(snapshots, { id }))
      : Promise.resolve(undefined);
  }

  async get(id: string | null): Promise<SnapshotRow> {
    const row = await this.find(id);
    if (!row) throw missing(id ?? '');
    return row;
  }

  list({ sandbox_id, name, phases, limit, offset }: SnapshotQuery): Promise<Page<SnapshotRow>> {
    const where = { purpose: 'snapshot' as const, sandbox_id, name, phase: phases && { in: phases } };
    return this.database.read((reader) =>
      reader.page(snapshots, where, { order: { sequence: 'DESC' }, limit, offset }),
    );
  }

  due(now: number): Promise<SnapshotRow[]> {
    return this.database.read((reader) =>
      reader.find(snapshots, { check_at: { lte: now } }, { order: { check_at: 'ASC' }, limit: DUE_BATCH }),
    );
  }

  /** Passed over if anything has asked for a check meanwhile. */
  async reschedule({ id, check_at }: SnapshotRow, next: number | null): Promise<void> {
    await this.database.transaction(
      (transaction) => transaction.update(snapshots, { id, check_at }, { check_at: next }),
      { durable: false },
    );
  }

  /** Returns the snapshot as it then is, whether or not it was still in one of the phases `from`. */
  async move(
    id: string,
    from: SnapshotPhase[],
    changes: Pick<SnapshotRow, 'phase'> & Partial<SnapshotRow>,
  ): Promise<SnapshotRow> {
    const now = Date.now();
    await this.database.transaction((transaction) =>
      transaction.update(
        snapshots,
        { id, phase: { in: from } },
        { ...changes, updated_at: now, check_at: now },
      ),
    );
    return this.get(id);
  }

  /** Call it in the transaction that stores a sandbox, so that the snapshot cannot be deleted until that has started. */
  async admit(transaction: Transaction, id: string): Promise<void> {
    const row = await transaction.findOne(snapshots, { id }, { lock: true });
    if (!row || row.phase === 'Deleting') throw missing(id);
  }

  /** False if a sandbox is starting from it. */
  doom(id: string): Promise<boolean> {
    return this.database.transaction(async (transaction) => {
      await transaction.findOne(snapshots, { id }, { lock: true });
      if ((await transaction.count(sessions, { status: 'creating', source_snapshot_id: id })) > 0)
        return false;
      await transaction.update(
        snapshots,
        { id },
        { phase: 'Deleting', updated_at: Date.now(), check_at: Date.now() + 5000 },
      );
      return true;
    });
  }

  async remove(id: string): Promise<void> {
    await this.database.transaction(async (transaction) => {
      await transaction.delete(catalog, { snapshot_id: id });
      await transaction.delete(snapshots, { id });
    });
  }
}

/** Call it under the lock of the sandbox's row. */
export async function assertNoCapture(reader: Reader, sandboxId: string): Promise<void> {
  if ((await reader.count(snapshots, { sandbox_id: sandboxId, phase: { in: IN_PROGRESS } })) > 0)
    throw new PaddockError(
      'conflict',
      `A snapshot of ${sandboxId} is being made.`,
      'Try again once it is ready.',
    );
}
