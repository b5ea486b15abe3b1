import { Injectable } from '@nestjs/common';
import {
  PaddockError,
  warmPoolOf,
  type ForkRequest,
  type Needs,
  type NewSandbox,
  type PoolTemplate,
} from '@paddock/contracts';
import { Settings } from '@paddock/service';
import { needsOf, newSessionRow } from '../lifecycle/new-session-row';
import { StartSession } from '../lifecycle/start-session';
import { PlaceSession } from '../nodes/place-session';
import { PoolCatalog } from '../pools/pool-catalog';
import { affinityOf, type Affinity } from '../snapshots/affinity';
import { SnapshotStore } from '../snapshots/snapshot.store';
import type { SnapshotRow } from '../snapshots/snapshot.table';
import { SessionStore } from '../store/session.store';
import { FOR_EVER, type SessionRow } from '../store/session.table';
import { withMetadata } from './metadata';
import { sandboxResources } from './sandbox-resources';

type Fields = Omit<Needs, 'warm_pool'> &
  Pick<SessionRow, 'env_vars' | 'details' | 'metadata' | 'pool' | 'secrets'>;
/** When a sandbox that is created `now` expires, if it does. */
type Expiry = (now: number) => number | null;

const after =
  (seconds: number | null): Expiry =>
  (now) =>
    seconds === null ? null : now + seconds * 1000;

@Injectable()
export class CreateSandbox {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly placing: PlaceSession,
    private readonly pools: PoolCatalog,
    private readonly snapshots: SnapshotStore,
    private readonly settings: Settings,
  ) {}

  async create(request: NewSandbox): Promise<SessionRow> {
    const { source, details, metadata, network, timeout_seconds: timeout } = request;
    this.checkTimeout(timeout);
    const snapshot = 'snapshot' in source ? await this.snapshots.get(source.snapshot) : undefined;
    if (snapshot && snapshot.phase !== 'Ready')
      throw new PaddockError('conflict', `Snapshot ${snapshot.id} is not ready.`).withCode(
        'SNAPSHOT::NOT_READY',
      );
    const secrets = { ...request.secrets, registry: snapshot?.registry ?? request.secrets.registry };
    const shape = await this.shapeOf(request, snapshot);
    const row = await this.insert(
      { ...shape, network, details, metadata, secrets },
      after(timeout),
      snapshot && { snapshot, affinity: affinityOf(snapshot) },
    );
    this.starting.startInBackground(row);
    return row;
  }

  /** Stores a sandbox like `source`, which is to start from a snapshot of it. */
  copy(
    source: SessionRow,
    snapshot: SnapshotRow,
    { metadata: more, timeout_seconds: timeout }: ForkRequest,
  ): Promise<SessionRow> {
    const { env_vars, details, secrets } = source;
    const metadata = withMetadata(source.metadata, more);
    const fields = {
      ...needsOf({ ...source, warm_pool: null }),
      env_vars,
      details,
      secrets,
      metadata,
      pool: null,
    };
    return this.insert(fields, timeout === undefined ? () => source.lifetime_deadline : after(timeout), {
      snapshot,
      affinity: affinityOf(snapshot, source.machine),
    });
  }

  private async insert(
    fields: Fields,
    expiry: Expiry,
    from?: { snapshot: SnapshotRow; affinity: Affinity },
  ): Promise<SessionRow> {
    const { pool, details } = fields;
    const idle = details?.idle_pause;
    const needs = needsOf({ ...fields, warm_pool: pool && warmPoolOf(pool) });
    const idle_pause = idle && { mode: idle.mode ?? this.settings.env.PADDOCK_PAUSE_MODE };
    const { placement, warm } = await this.placing.place({ ...needs, idle_pause }, from?.affinity);
    const now = Date.now();
    const row = {
      ...newSessionRow(needs, placement, this.settings, now),
      ...fields,
      lifetime_deadline: expiry(now),
      listed_until: expiry(now) ?? FOR_EVER,
      ...(idle && { idle_limit_ms: idle.seconds * 1000 }),
      ...(from && { source_snapshot_id: from.snapshot.id, affinity: from.affinity }),
    };
    await this.store.insert(row, warm, async (transaction) => {
      if (pool) await this.pools.admit(transaction, pool);
      if (from) await this.snapshots.admit(transaction, from.snapshot.id);
    });
    return row;
  }

  checkTimeout(timeout: number | null): void {
    const { PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: least, PADDOCK_SANDBOX_MAX_TIMEOUT_SECONDS: most } =
      this.settings.env;
    if (timeout === null || (timeout >= least && timeout <= most)) return;
    throw new PaddockError(
      'invalid',
      `timeout must be from ${least} to ${most} seconds, not ${timeout}.`,
      'Leave it out for a sandbox that never expires.',
    );
  }

  private async shapeOf(
    { source, machine, env_vars }: NewSandbox,
    snapshot?: SnapshotRow,
  ): Promise<PoolTemplate & { pool: string | null }> {
    if ('resources' in source)
      return {
        pool: null,
        image: 'image' in source ? source.image : (snapshot?.image ?? ''),
        resources: sandboxResources(source.resources, this.settings),
        machine,
        env_vars,
      };
    const { name, template } = await this.pools.choose(source.pool);
    const entrypoints = [...template.machine.entrypoints, ...machine.entrypoints];
    return {
      ...template,
      pool: name,
      env_vars: { ...template.env_vars, ...env_vars },
      machine: { ...template.machine, entrypoints },
    };
  }
}
