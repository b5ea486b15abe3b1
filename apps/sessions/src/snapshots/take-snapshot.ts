import { Injectable } from '@nestjs/common';
import {
  Containers,
  Executions,
  isErrorOfKind,
  PaddockError,
  randomName,
  type CaptureProgress,
  type ClaimSelector,
  type PauseMode,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Database, type Transaction } from '@paddock/persistence';
import { Background } from '@paddock/service';
import { containerGone } from '../nodes/container-gone';
import { RemoveContainer } from '../nodes/remove-container';
import { sessions, type SessionRow } from '../store/session.table';
import { SnapshotCatalog } from './snapshot-catalog';
import { assertNoCapture, SnapshotStore } from './snapshot.store';
import { catalog, IN_PROGRESS, snapshots, type SnapshotRow } from './snapshot.table';

type Wish = Pick<SnapshotRow, 'purpose' | 'mode' | 'name'> & { claim: ClaimSelector };

export interface Draft {
  id: string;
  /** Call it under the lock of the sandbox's row. */
  insert(transaction: Transaction, decidedAt: number): Promise<SnapshotRow>;
}

/** Has a node save a sandbox. The intent is stored first, and asking the node again does no harm. */
@Injectable()
export class TakeSnapshot {
  constructor(
    private readonly database: Database,
    private readonly store: SnapshotStore,
    private readonly claims: SnapshotCatalog,
    private readonly removal: RemoveContainer,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  /** Throws unless the sandbox can be stopped in that way just now. */
  async assertStoppable({ id, container_id, runtime_node }: SessionRow, mode: PauseMode): Promise<void> {
    const [{ busy }] = await Promise.all([
      this.bus.request(Executions.activity, { session_id: id }),
      this.bus
        .request(Containers.checkMode, { container_id, mode }, { node: runtime_node })
        .catch(containerGone(id)),
    ]);
    // Its timeout and its heartbeats would run on while it stood still.
    if (busy)
      throw new PaddockError(
        'conflict',
        `Session ${id} has an execution that has not ended.`,
        'Try again once it has.',
      );
  }

  async draft(session: SessionRow, { claim, ...wish }: Wish): Promise<Draft> {
    const { id: sandbox_id, runtime_type, runtime_node, container_id, image, secrets } = session;
    const id = `snap_${randomName(16)}`;
    const { generated, ...chosen } = await this.claims.choose(claim, sandbox_id, id);
    const insert: Draft['insert'] = async (transaction, now) => {
      const row: SnapshotRow = {
        ...{ id, sandbox_id, runtime_type, runtime_node, container_id, image, ...wish, ...chosen },
        ...{ phase: 'Pending', reason: null, manifest: null, registry: secrets?.registry ?? null },
        ...{ check_at: now + 2000, created_at: now, updated_at: now },
      };
      await transaction.insert(snapshots, row);
      if (generated) await transaction.insert(catalog, generated);
      return row;
    };
    return { id, insert };
  }

  /** Stores the intent to save a sandbox that runs on afterwards. */
  async begin(session: SessionRow, wish: Wish): Promise<SnapshotRow> {
    const { id, container_id, status } = session;
    const notRunning = new PaddockError('conflict', `Sandbox ${id} is not running.`).withCode(
      'SNAPSHOT::INVALID_SOURCE_STATE',
    );
    if (status !== 'running') throw notRunning;
    await this.assertStoppable(session, wish.mode);
    const draft = await this.draft(session, wish);
    return this.database.transaction(async (transaction) => {
      const row = await transaction.findOne(sessions, { id, container_id, status }, { lock: true });
      if (!row) throw notRunning;
      await assertNoCapture(transaction, id);
      const updated_at = Math.max(Date.now(), row.updated_at + 1);
      await transaction.update(sessions, { id }, { updated_at });
      return draft.insert(transaction, updated_at);
    });
  }

  /** Resolves once it is ready or has failed. */
  async finish(snapshot: SnapshotRow): Promise<SnapshotRow> {
    while (IN_PROGRESS.includes(snapshot.phase) && !this.background.signal.aborted)
      snapshot = await this.advance(snapshot);
    return snapshot;
  }

  /** Once it resolves, the sandbox writes nothing more until it has been captured. It throws if that takes 8 seconds. */
  async advance(snapshot: SnapshotRow): Promise<SnapshotRow> {
    const { id, sandbox_id, container_id, runtime_node, mode, location, purpose, created_at } = snapshot;
    if (snapshot.phase === 'Pending') await this.store.move(id, ['Pending'], { phase: 'Committing' });
    const progress = await this.bus
      .request(
        Containers.capture,
        { container_id, mode, location, run_on: purpose !== 'pause', decided_at: created_at },
        { node: runtime_node },
      )
      .catch(async (error: unknown): Promise<CaptureProgress> => {
        if (
          isErrorOfKind(error, 'container_not_found') ||
          (await this.removal.isWrittenOff({ id: sandbox_id, runtime_node }))
        )
          return { phase: 'Failed', reason: 'Its container was lost before it was saved.' };
        throw error;
      });
    return progress.phase === 'Committing' ? this.store.get(id) : this.store.move(id, IN_PROGRESS, progress);
  }
}
