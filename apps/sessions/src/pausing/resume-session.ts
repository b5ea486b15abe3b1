import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Containers, hasEnded, isErrorOfKind, PaddockError } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { needsOf } from '../lifecycle/new-session-row';
import { StartSession } from '../lifecycle/start-session';
import { containerGone } from '../nodes/container-gone';
import { PlaceSession } from '../nodes/place-session';
import { affinityOf } from '../snapshots/affinity';
import { SnapshotStore } from '../snapshots/snapshot.store';
import { SessionStore } from '../store/session.store';
import { givesUpContainer, type SessionRow } from '../store/session.table';
import { wrongPhase } from './wrong-phase';

const WAKE_MS = 10_000;

@Injectable()
export class ResumeSession {
  constructor(
    private readonly store: SessionStore,
    private readonly snapshots: SnapshotStore,
    private readonly placing: PlaceSession,
    private readonly starting: StartSession,
    private readonly bus: Bus,
  ) {}

  async resume(id: string): Promise<SessionRow> {
    const session = await this.store.get(id);
    if (session.status !== 'paused') throw wrongPhase(session, 'paused');
    const placement =
      givesUpContainer(session) &&
      (
        await this.placing.place(
          needsOf(session),
          affinityOf(await this.snapshots.get(session.snapshot_id), session.machine),
        )
      ).placement;
    const moved = await this.store.move(
      id,
      { status: 'resuming', ...placement },
      { updated_at: session.updated_at },
    );
    if (!moved) throw wrongPhase(await this.store.get(id), 'paused');
    await this.carryOut(moved);
    return this.store.get(id);
  }

  /** Many requests may wake one sandbox at once. A pause that is under way is let finish first. */
  async wake(id: string): Promise<SessionRow> {
    const deadline = Date.now() + WAKE_MS;
    for (let first = true; ; await sleep(50)) {
      let session = await this.store.get(id);
      if (session.status === 'paused' && session.pause?.by_idleness) {
        if (!first)
          throw new PaddockError('unavailable', session.status_reason ?? `Sandbox ${id} did not wake.`);
        session = await this.resume(id).catch((error: unknown) => {
          if (!isErrorOfKind(error, 'conflict')) throw error;
          return this.store.get(id);
        });
      }
      first &&= session.status === 'pausing';
      if (hasEnded(session) || !session.pause?.by_idleness || Date.now() > deadline) return session;
    }
  }

  /** A new container is reported ready later. */
  async carryOut(session: SessionRow): Promise<void> {
    const { id, status, container_id, runtime_node, updated_at } = session;
    if (givesUpContainer(session)) return this.starting.startInBackground(session);
    await this.bus
      .request(
        Containers.freeze,
        { container_id, frozen: false, decided_at: updated_at },
        { node: runtime_node },
      )
      .catch(containerGone(id));
    await this.store.move(id, { status: 'running', pause: null }, { status, updated_at });
  }
}
