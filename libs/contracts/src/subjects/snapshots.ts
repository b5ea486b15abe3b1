import type { Sandbox } from '../records/sandbox';
import type {
  CaptureMode,
  CatalogEntry,
  CatalogKind,
  ClaimSelector,
  Snapshot,
  SnapshotPhase,
} from '../records/snapshot';
import type { Page, PageRequest } from '../requests/page';
import { subject } from './subject';

export interface NewSnapshot {
  sandbox_id: string;
  name: string | null;
  claim: ClaimSelector;
}

export interface SnapshotQuery extends PageRequest {
  sandbox_id?: string;
  name?: string;
  phases?: SnapshotPhase[];
}

export interface ForkRequest {
  sandbox_id: string;
  count: number;
  mode: Exclude<CaptureMode, 'Stop'>;
  claim: ClaimSelector;
  /** Left out, the copies expire when their source does. */
  timeout_seconds?: number | null;
  metadata: Record<string, string>;
}

export const Snapshots = {
  create: subject<NewSnapshot, Snapshot>('sessions', 'create-snapshot', { timeoutMs: 10_000 }),
  get: subject<{ id: string }, Snapshot>('sessions', 'get-snapshot'),
  list: subject<SnapshotQuery, Page<Snapshot>>('sessions', 'list-snapshots'),
  delete: subject<{ id: string }>('sessions', 'delete-snapshot', { timeoutMs: 15_000 }),
  fork: subject<ForkRequest, Sandbox[]>('sessions', 'fork-sandbox', { timeoutMs: 20_000 }),
};

type Named = Pick<CatalogEntry, 'kind' | 'name'>;

/** Snapshot classes, claims and claim templates. None can be changed. */
export const Catalog = {
  create: subject<CatalogEntry, CatalogEntry>('sessions', 'create-catalog-entry'),
  get: subject<Named, CatalogEntry>('sessions', 'get-catalog-entry'),
  list: subject<{ kind: CatalogKind } & PageRequest, Page<CatalogEntry>>('sessions', 'list-catalog'),
  delete: subject<Named>('sessions', 'delete-catalog-entry'),
};
