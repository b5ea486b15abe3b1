import { Injectable } from '@nestjs/common';
import {
  Containers,
  defaultPauseMode,
  isErrorOfKind,
  MEMORY_LOST,
  PaddockError,
  type PauseRequest,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Where } from '@paddock/persistence';
import { Background, Settings } from '@paddock/service';
import { EndSession } from '../lifecycle/end-session';
import { containerGone } from '../nodes/container-gone';
import { RemoveContainer } from '../nodes/remove-container';
import { assertNoCapture, SnapshotStore } from '../snapshots/snapshot.store';
import type { SnapshotRow } from '../snapshots/snapshot.table';
import { TakeSnapshot } from '../snapshots/take-snapshot';
import { SessionStore } from '../store/session.store';
import { givesUpContainer, type SessionRow } from '../store/session.table';
import { wrongPhase } from './wrong-phase';

/** It may resume long after its pool has changed or gone, so it is no longer one of the pool's. */
const PAUSED = { status: 'paused', pool: null, warm_pool: null } as const;

/** The intent is stored first. If a process dies or an answer is lost, the reconciler carries it out. */
@Injectable()
export class PauseSession {
  constructor(
    private readonly store: SessionStore,
    private readonly snapshots: SnapshotStore,
    private readonly taking: TakeSnapshot,
    private readonly removal: RemoveContainer,
    private readonly ending: EndSession,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  /** With `idle`, it is paused only if that still holds of it. */
  async pause(
    { id, mode: asked, claim = null }: PauseRequest,
    idle?: Where<SessionRow>,
  ): Promise<SessionRow> {
    const session = await this.store.get(id);
    if (session.status !== 'running') throw wrongPhase(session, 'running');
    const mode =
      asked ??
      (session.machine
        ? defaultPauseMode(session.runtime_type, this.settings.env.PADDOCK_PAUSE_MODE)
        : 'Freeze');
    if (mode === 'Freeze' && claim)
      throw new PaddockError('invalid', 'Freeze stores nothing, so it takes no snapshotStrategy.');
    await this.taking.assertStoppable(session, mode);
    const draft =
      mode === 'Freeze'
        ? undefined
        : await this.taking.draft(session, { purpose: 'pause', mode, claim, name: null });
    const moved = await this.store.move(
      id,
      { status: 'pausing', pause: { mode, by_idleness: idle !== undefined }, snapshot_id: draft?.id ?? null },
      { ...idle, container_id: session.container_id },
      async (transaction, { updated_at }) => {
        await assertNoCapture(transaction, id);
        await draft?.insert(transaction, updated_at);
      },
    );
    if (!moved) throw wrongPhase(await this.store.get(id), 'running');
    await this.carryOut(moved);
    return this.store.get(id);
  }

  /** A pause that stores something goes on in the background. */
  async carryOut(session: SessionRow): Promise<void> {
    const { id, status, container_id, runtime_node, updated_at } = session;
    if (givesUpContainer(session))
      return void this.background.runOnce(`pause ${id} at ${updated_at}`, () => this.saveAndRelease(session));
    await this.bus
      .request(
        Containers.freeze,
        { container_id, frozen: true, decided_at: updated_at },
        { node: runtime_node },
      )
      .catch(containerGone(id));
    await this.store.move(id, PAUSED, { status, updated_at });
  }

  private async saveAndRelease(session: SessionRow): Promise<void> {
    const { id, status, updated_at } = session;
    let snapshot = await this.taking.finish(await this.snapshots.get(session.snapshot_id));
    if (snapshot.phase === 'Ready') snapshot = await this.release(session, snapshot);
    if (snapshot.phase === 'Ready') await this.store.move(id, PAUSED, { status, updated_at });
    if (snapshot.phase === 'Failed') await this.runOn(session, `The pause failed: ${snapshot.reason}`);
  }

  private async release(session: SessionRow, snapshot: SnapshotRow): Promise<SnapshotRow> {
    const { container_id, runtime_node: node } = session;
    try {
      if (!(await this.removal.isWrittenOff(session)))
        await this.bus.request(
          Containers.release,
          { container_id, incarnation: snapshot.manifest?.incarnation ?? '' },
          { node },
        );
      return snapshot;
    } catch (error) {
      if (!isErrorOfKind(error, 'conflict')) throw error;
      return this.snapshots.move(snapshot.id, ['Ready'], { phase: 'Failed', reason: error.message });
    }
  }

  private async runOn(session: SessionRow, reason: string): Promise<void> {
    const { id, status, container_id, runtime_node: node, updated_at } = session;
    try {
      await this.bus.request(
        Containers.freeze,
        { container_id, frozen: false, decided_at: updated_at + 0.5 },
        { node },
      );
    } catch (error) {
      if (isErrorOfKind(error, 'container_not_found') || (await this.removal.isWrittenOff(session)))
        return this.ending.end(id, 'failed', reason, { status, updated_at });
      if (!(error instanceof PaddockError && error.code === MEMORY_LOST)) throw error;
      reason = `${reason} ${error.message}`;
    }
    await this.store.move(
      id,
      { status: 'running', status_reason: reason, pause: null },
      { status, updated_at },
    );
  }
}
