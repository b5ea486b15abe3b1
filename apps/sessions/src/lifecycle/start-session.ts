import { Injectable } from '@nestjs/common';
import {
  Containers,
  hasEnded,
  PaddockError,
  quote,
  START_FAILURE,
  type ContainerReady,
  type Restoration,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background } from '@paddock/service';
import { SnapshotStore } from '../snapshots/snapshot.store';
import { IN_PROGRESS, type SnapshotRow } from '../snapshots/snapshot.table';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { needsOf } from './new-session-row';

@Injectable()
export class StartSession {
  constructor(
    private readonly store: SessionStore,
    private readonly snapshots: SnapshotStore,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  startInBackground(session: SessionRow): void {
    this.background.run(`start session ${session.id}`, () => this.start(session));
  }

  /** Tells the node to run the session's container. The node answers later, with `markReady` or an exit. */
  async start(session: SessionRow): Promise<void> {
    const resuming = session.status === 'resuming';
    const snapshot = await this.snapshots.find(resuming ? session.snapshot_id : session.source_snapshot_id);
    if (snapshot && IN_PROGRESS.includes(snapshot.phase)) return;
    if ((resuming || session.source_snapshot_id) && snapshot?.phase !== 'Ready') {
      const status_reason = `${START_FAILURE} ${snapshot?.reason ?? 'Its snapshot is gone.'}`;
      return void (await this.store.move(
        session.id,
        { status: 'failed', status_reason },
        { status: session.status, container_id: session.container_id },
      ));
    }
    await this.bus.request(
      Containers.start,
      {
        session_id: session.id,
        template_id: session.template_id,
        container_id: session.container_id,
        ...needsOf(session),
        secrets: session.secrets ? { ...session.secrets, vault: undefined } : undefined,
        env_vars: session.env_vars,
        warm_language: session.warm_language,
        preload_modules: session.preload_modules,
        restore: session.restarts > 0,
        restoration:
          snapshot && restorationOf(snapshot, { withMemory: resuming || snapshot.purpose === 'fork' }),
      },
      { node: session.runtime_node },
    );
  }

  async markReady({ session_id: id, container_id, pod_name }: ContainerReady): Promise<void> {
    if (
      await this.store.move(
        id,
        { status: 'running', pod_name, pause: null, snapshot_id: null },
        { container_id, status: { in: ['creating', 'resuming'] } },
      )
    )
      return;
    const session = await this.store.get(id);
    if (hasEnded(session)) throw new PaddockError('conflict', `Session ${id} has ended.`);
    if (session.container_id !== container_id) {
      throw new PaddockError('conflict', `${quote(container_id)} is not the container of session ${id}.`);
    }
  }
}

function restorationOf(
  { location, manifest }: SnapshotRow,
  { withMemory }: { withMemory: boolean },
): Restoration | undefined {
  return manifest
    ? { location, manifest: withMemory ? manifest : { ...manifest, fit: { layer: manifest.fit.layer } } }
    : undefined;
}
