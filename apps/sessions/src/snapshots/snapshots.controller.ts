import { Controller } from '@nestjs/common';
import {
  Catalog,
  Snapshots,
  type CatalogEntry,
  type CatalogKind,
  type ForkRequest,
  type NewSnapshot,
  type Page,
  type PageRequest,
  type Sandbox,
  type Snapshot,
  type SnapshotQuery,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { Background } from '@paddock/service';
import { SandboxStore } from '../sandboxes/sandbox.store';
import { toSandbox } from '../store/session-views';
import { CollectSnapshots } from './collect-snapshots';
import { ForkSandbox } from './fork-sandbox';
import { SnapshotCatalog } from './snapshot-catalog';
import { SnapshotStore } from './snapshot.store';
import { toSnapshot } from './snapshot.table';
import { TakeSnapshot } from './take-snapshot';

type Named = Pick<CatalogEntry, 'kind' | 'name'>;

@Controller()
export class SnapshotsController {
  constructor(
    private readonly store: SnapshotStore,
    private readonly sandboxes: SandboxStore,
    private readonly taking: TakeSnapshot,
    private readonly collection: CollectSnapshots,
    private readonly forking: ForkSandbox,
    private readonly catalog: SnapshotCatalog,
    private readonly background: Background,
  ) {}

  @Answers(Snapshots.create)
  async create({ sandbox_id, name, claim }: NewSnapshot): Promise<Snapshot> {
    const snapshot = await this.taking.begin(await this.sandboxes.get(sandbox_id), {
      purpose: 'snapshot',
      mode: 'Rootfs',
      name,
      claim,
    });
    await this.background.runOnce(`begin snapshot ${snapshot.id}`, () => this.taking.advance(snapshot));
    return toSnapshot(snapshot);
  }

  @Answers(Snapshots.get)
  async get({ id }: { id: string }): Promise<Snapshot> {
    return toSnapshot(await this.store.get(id));
  }

  @Answers(Snapshots.list)
  async list(query: SnapshotQuery): Promise<Page<Snapshot>> {
    const { items, total } = await this.store.list(query);
    return { items: items.map(toSnapshot), total };
  }

  @Answers(Snapshots.delete)
  delete({ id }: { id: string }): Promise<void> {
    return this.collection.delete(id);
  }

  @Answers(Snapshots.fork)
  async fork(request: ForkRequest): Promise<Sandbox[]> {
    return (await this.forking.fork(request)).map((row) => toSandbox(row));
  }

  @Answers(Catalog.create)
  createEntry(entry: CatalogEntry): Promise<CatalogEntry> {
    return this.catalog.create(entry);
  }

  @Answers(Catalog.get)
  getEntry({ kind, name }: Named): Promise<CatalogEntry> {
    return this.catalog.get(kind, name);
  }

  @Answers(Catalog.list)
  listEntries({ kind, ...page }: { kind: CatalogKind } & PageRequest): Promise<Page<CatalogEntry>> {
    return this.catalog.list(kind, page);
  }

  @Answers(Catalog.delete)
  deleteEntry({ kind, name }: Named): Promise<void> {
    return this.catalog.delete(kind, name);
  }
}
