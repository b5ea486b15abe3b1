export const PAUSE_MODES = ['Stop', 'Freeze', 'Rootfs', 'Hibernate'] as const;
export type PauseMode = (typeof PAUSE_MODES)[number];
/** The modes that store something. */
export type CaptureMode = Exclude<PauseMode, 'Freeze'>;

export const STORE_TYPES = ['Local', 'S3', 'BlobStore'] as const;
export type StoreType = (typeof STORE_TYPES)[number];
export const COMPRESSIONS = ['gzip', 'none'] as const;

/** A kind of store. Its address and credentials are in the nodes' settings. */
export interface SnapshotClass {
  type: StoreType;
  bucket?: string;
}

export interface ClaimSpec {
  class_name?: string;
  bucket?: string;
  prefix?: string;
  compression?: (typeof COMPRESSIONS)[number];
}

export interface CatalogSpecs {
  class: SnapshotClass;
  claim: ClaimSpec;
  template: ClaimSpec;
}
export type CatalogKind = keyof CatalogSpecs;

export interface CatalogEntry<Kind extends CatalogKind = CatalogKind> {
  kind: Kind;
  name: string;
  spec: CatalogSpecs[Kind];
}

/** Null means the default class. */
export type ClaimSelector = { name: string } | { template: string } | { spec: ClaimSpec } | null;

/** A claim with all filled in. A snapshot keeps its own copy, so the claim may go. */
export interface SnapshotLocation extends SnapshotClass {
  prefix: string;
  compression: NonNullable<ClaimSpec['compression']>;
}

export type SnapshotPart = 'layer' | 'memory';

/** What must be the same wherever each part is restored, by names that an error can show. */
export type Fit = Partial<Record<SnapshotPart, Record<string, string>>>;

export interface Manifest {
  format: 1;
  /** Of the bytes as they are stored. */
  parts: { name: SnapshotPart; key: string; sha256: string; bytes: number }[];
  fit: Fit;
  /** Tells the run of the container that was captured from any later one. */
  incarnation: string;
}

export type SnapshotPhase = 'Pending' | 'Committing' | 'Ready' | 'Failed' | 'Deleting';

export interface Snapshot {
  id: string;
  sandbox_id: string;
  name: string | null;
  mode: CaptureMode;
  phase: SnapshotPhase;
  reason: string | null;
  claim_name: string;
  bytes: number | null;
  created_at: string;
  updated_at: string;
}

/** What a container starts from, besides its image. */
export interface Restoration {
  location: SnapshotLocation;
  manifest: Manifest;
}

/** How a sandbox is paused. */
export interface Pause {
  mode: PauseMode;
  /** Whether it was for being idle, so that a request wakes it. */
  by_idleness: boolean;
}

/** The code of the error from a thaw that could keep only a container's files. */
export const MEMORY_LOST = 'SANDBOX::MEMORY_LOST';

/** For a pause that names no mode. `Stop` loses files, so it is never that. */
export function defaultPauseMode(runtimeType: string, chosen: PauseMode | undefined): PauseMode {
  return chosen ?? (runtimeType === 'kubernetes' ? 'Rootfs' : 'Freeze');
}
