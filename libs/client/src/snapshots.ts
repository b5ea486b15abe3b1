import type { StoreType } from '@paddock/contracts';
import { ApiError } from './api-error';
import { route, type Connection } from './connection';
import { allPages } from './pages';
import { settled } from './waiting';

export interface Snapshot {
  id: string;
  sandboxId: string;
  name?: string;
  sizeBytes?: number;
  status: { state: 'Creating' | 'Ready' | 'Failed' | 'Deleting'; reason: string; message?: string };
  createdAt: string;
}

export interface Claim {
  snapshotClassName?: string;
  bucket?: string;
  prefix?: string;
  compression?: 'gzip' | 'none';
}

/** At most one of the three. */
export interface SnapshotStrategy {
  snapshotClaimName?: string;
  snapshotClaimTemplateName?: string;
  claim?: Claim;
}

class Catalog<Spec> {
  constructor(
    private readonly connection: Connection,
    private readonly path: string,
  ) {}

  create(json: Spec & { name: string }): Promise<Spec & { name: string }> {
    return this.connection.json('POST', this.path, { json });
  }

  list(): Promise<(Spec & { name: string })[]> {
    return allPages(this.connection, this.path);
  }

  delete(name: string): Promise<void> {
    return this.connection.act('DELETE', this.path + route`/${name}`);
  }
}

export class Snapshots {
  readonly classes: Catalog<{ type: StoreType; bucket?: string }>;
  readonly claims: Catalog<Claim>;
  readonly claimTemplates: Catalog<Claim>;

  constructor(private readonly connection: Connection) {
    this.classes = new Catalog(connection, '/v1/snapshot-classes');
    this.claims = new Catalog(connection, '/v1/snapshot-claims');
    this.claimTemplates = new Catalog(connection, '/v1/snapshot-claim-templates');
  }

  /** Returns once it is ready. If the signal aborts, it is deleted when it has been taken, and that is waited for. */
  async create(
    sandboxId: string,
    json: { name?: string; snapshotStrategy?: SnapshotStrategy } = {},
    signal?: AbortSignal,
  ): Promise<Snapshot> {
    const { id } = await this.connection.json<Snapshot>('POST', route`/v1/sandboxes/${sandboxId}/snapshots`, {
      json,
    });
    const snapshot = await settled(
      () => this.get(id),
      ({ status }) => status.state !== 'Creating',
    );
    if (signal?.aborted) await this.delete(id);
    signal?.throwIfAborted();
    const { state, reason, message = '' } = snapshot.status;
    if (state !== 'Ready') throw new ApiError(409, reason, `Snapshot ${id} is ${state}. ${message}`.trim());
    return snapshot;
  }

  get(id: string): Promise<Snapshot> {
    return this.connection.json('GET', route`/v1/snapshots/${id}`);
  }

  list(
    query: { sandboxId?: string; name?: string; state?: Snapshot['status']['state'] } = {},
  ): Promise<Snapshot[]> {
    return allPages(this.connection, '/v1/snapshots', query);
  }

  delete(id: string): Promise<void> {
    return this.connection.act('DELETE', route`/v1/snapshots/${id}`);
  }
}
