import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Containers, hasEnded, PaddockError } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel } from '@paddock/service';
import { NodeStore } from '../nodes/node.store';
import { statusOf } from '../nodes/node.table';
import { SessionStore } from '../store/session.store';
import { SnapshotStore } from './snapshot.store';
import { IN_PROGRESS, type SnapshotRow } from './snapshot.table';
import { TakeSnapshot } from './take-snapshot';

const RETRY_MS = 5000;
/** A fork's copies are stored just after its snapshot. */
const FORKING_MS = 3000;

/** Finishes the snapshots that a dead process began, and deletes those that are not wanted any more. */
@Injectable()
export class CollectSnapshots implements OnApplicationBootstrap {
  constructor(
    private readonly store: SnapshotStore,
    private readonly sessions: SessionStore,
    private readonly nodes: NodeStore,
    private readonly taking: TakeSnapshot,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.background.repeat('reconcile snapshots', 1000, async () => {
      await forEachInParallel(await this.store.due(Date.now()), 8, async (due) => {
        const snapshot = { ...due, check_at: Date.now() + RETRY_MS };
        await this.store.reschedule(due, snapshot.check_at);
        void this.background.runOnce(`reconcile snapshot ${due.id}`, () => this.reconcile(snapshot));
      });
    });
  }

  async delete(id: string): Promise<void> {
    const snapshot = await this.store.get(id);
    if (IN_PROGRESS.includes(snapshot.phase))
      throw new PaddockError('conflict', `Snapshot ${id} is still being made.`).withCode(
        'SNAPSHOT::INVALID_STATE',
      );
    if (snapshot.purpose !== 'snapshot' || !(await this.store.doom(id)))
      throw new PaddockError(
        'conflict',
        `A sandbox needs snapshot ${id} in order to start or resume.`,
      ).withCode('SNAPSHOT::DELETE_CONFLICT');
    await this.background.runOnce(`delete snapshot ${id}`, () => this.erase(snapshot));
  }

  private async reconcile(snapshot: SnapshotRow): Promise<void> {
    const { id, phase, purpose, created_at } = snapshot;
    if (phase === 'Deleting') return this.erase(snapshot);
    // A pause is carried out with its session.
    if (IN_PROGRESS.includes(phase) && purpose !== 'pause') return void (await this.taking.finish(snapshot));
    if (purpose === 'fork' && Date.now() < created_at + FORKING_MS) return;
    if (await this.hasServed(snapshot)) return (await this.store.doom(id)) ? this.erase(snapshot) : undefined;
    if (phase === 'Failed') await this.discard(snapshot);
    await this.store.reschedule(snapshot, null);
  }

  private async hasServed({ id, purpose, sandbox_id }: SnapshotRow): Promise<boolean> {
    if (purpose !== 'pause') return purpose === 'fork';
    const session = await this.sessions.get(sandbox_id);
    return hasEnded(session) || session.snapshot_id !== id;
  }

  private async erase(snapshot: SnapshotRow): Promise<void> {
    await this.discard(snapshot);
    await this.store.remove(snapshot.id);
  }

  /** Its own node is asked while that lives, since it may still be writing. */
  private async discard({ location, runtime_node, manifest }: SnapshotRow): Promise<void> {
    const healthy = (await this.nodes.all())
      .filter((node) => statusOf(node) === 'healthy')
      .map(({ report }) => report.node_name);
    const node =
      location.type === 'Local' || healthy.includes(runtime_node)
        ? runtime_node
        : (healthy[0] ?? runtime_node);
    await this.bus.request(Containers.discard, location, { node }).catch((error: unknown) => {
      // A node with no settings for the store has written nothing to it.
      if (manifest || !(error instanceof PaddockError && error.kind === 'invalid')) throw error;
    });
  }
}
