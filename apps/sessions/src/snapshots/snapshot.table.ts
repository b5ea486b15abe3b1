import type {
  CaptureMode,
  CatalogEntry,
  Manifest,
  RegistryCredentials,
  Snapshot,
  SnapshotLocation,
  SnapshotPhase,
} from '@paddock/contracts';
import type { Table } from '@paddock/persistence';

export interface SnapshotRow {
  sequence?: number;
  id: string;
  sandbox_id: string;
  /** One for a pause or a fork is deleted once it has served. */
  purpose: 'snapshot' | 'pause' | 'fork';
  name: string | null;
  mode: CaptureMode;
  phase: SnapshotPhase;
  reason: string | null;
  claim_name: string;
  location: SnapshotLocation;
  manifest: Manifest | null;
  runtime_type: string;
  runtime_node: string;
  container_id: string;
  image: string;
  /** For pulling that image on another node, after the sandbox has gone. */
  registry: RegistryCredentials | null;
  /** When the reconciler next looks at it. */
  check_at: number | null;
  /** It also orders the capture among its container's freezes and thaws. */
  created_at: number;
  updated_at: number;
}

export const snapshots: Table<SnapshotRow> = {
  name: 'snapshots',
  columns: {
    sequence: 'serial',
    id: 'name',
    sandbox_id: 'name',
    purpose: 'name',
    name: 'name?',
    mode: 'name',
    phase: 'name',
    reason: 'text?',
    claim_name: 'name',
    location: 'json',
    manifest: 'json?',
    runtime_type: 'name',
    runtime_node: 'name',
    container_id: 'name',
    image: 'text',
    registry: 'json?',
    check_at: 'integer?',
    created_at: 'integer',
    updated_at: 'integer',
  },
  indices: [
    { name: 'snapshots_id', columns: ['id'], unique: true },
    { name: 'snapshots_sandbox', columns: ['sandbox_id'] },
    { name: 'snapshots_check_at', columns: ['check_at'] },
  ],
};

export interface CatalogRow extends CatalogEntry {
  sequence?: number;
  /** For a generated claim, the one snapshot that it is for. */
  snapshot_id: string | null;
}

export const catalog: Table<CatalogRow> = {
  name: 'snapshot_catalog',
  columns: { sequence: 'serial', kind: 'name', name: 'name', spec: 'json', snapshot_id: 'name?' },
  indices: [
    { name: 'snapshot_catalog_name', columns: ['kind', 'name'], unique: true },
    { name: 'snapshot_catalog_snapshot', columns: ['snapshot_id'] },
  ],
};

export const IN_PROGRESS: SnapshotPhase[] = ['Pending', 'Committing'];

export function toSnapshot({
  id,
  sandbox_id,
  name,
  mode,
  phase,
  reason,
  claim_name,
  manifest,
  created_at,
  updated_at,
}: SnapshotRow): Snapshot {
  return {
    ...{ id, sandbox_id, name, mode, phase, reason, claim_name },
    bytes: manifest?.parts.reduce((sum, { bytes }) => sum + bytes, 0) ?? null,
    created_at: new Date(created_at).toISOString(),
    updated_at: new Date(updated_at).toISOString(),
  };
}
