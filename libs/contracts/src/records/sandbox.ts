import type { Vault } from './network';
import type { Resources, SessionPhase } from './session';
import type { Pause, PauseMode, Snapshot } from './snapshot';

export interface RegistryCredentials {
  username: string;
  password: string;
}

export interface BucketCredentials {
  key_id: string;
  secret: string;
}

/** Only a node is ever sent these, and it stores none of them. */
export interface SandboxSecrets {
  registry?: RegistryCredentials;
  /** By the volume's name. */
  buckets: Record<string, BucketCredentials>;
  vault?: Vault;
}

/** For a claim that has to be made. Only Kubernetes reads it. */
export interface Provisioning {
  storage?: string;
  storage_class?: string;
  access_modes?: string[];
}

export type VolumeSource =
  | { kind: 'host'; path: string }
  | {
      kind: 'named';
      name: string;
      create: boolean;
      delete_with_sandbox: boolean;
      provisioning?: Provisioning;
    }
  | { kind: 'bucket'; bucket: string; endpoint: string; version: '1.0' | '2.0'; options: string[] };

export interface Volume {
  name: string;
  source: VolumeSource;
  /** Relative, and empty for the whole volume. */
  sub_path: string;
  mount_path: string;
  read_only: boolean;
}

export interface Platform {
  os: string;
  arch: string;
}

/** What a pool's template says of its pods, besides their container. */
export interface PodHints {
  labels?: Record<string, string>;
  requests?: { cpu_cores?: number; memory_bytes?: number };
  nodeSelector?: Record<string, string>;
  tolerations?: {
    key?: string;
    operator?: string;
    value?: string;
    effect?: string;
    tolerationSeconds?: number;
  }[];
  imagePullSecrets?: string[];
}

/** Whether it asks for what only Kubernetes can give. Labels and requests change nothing for the sandbox. */
export function needsKubernetes({ pod }: Machine): boolean {
  return Boolean(pod?.nodeSelector ?? pod?.tolerations ?? pod?.imagePullSecrets);
}

/** What makes a container a whole small machine: its image's user, a writable root, and no bubblewrap inside. */
export interface Machine {
  /** Started in order. The sandbox ends when one of them does. */
  entrypoints: string[][];
  volumes: Volume[];
  platform: Platform | null;
  /** Whether the caller named the disk's size, which then must be enforced. */
  needs_disk_limit: boolean;
  pod?: PodHints;
}

/** What the caller said of a sandbox that does not shape its container. */
export interface SandboxDetails {
  entrypoint: string[];
  extensions: Record<string, string>;
  /** Whether every port asks for the sandbox's credential. */
  secure_access: boolean;
  /** How far ahead traffic moves its expiry, if it has asked for that. */
  renew_seconds: number | null;
  /** Set if it is to be paused when it has no traffic. */
  idle_pause?: { seconds: number; mode?: PauseMode };
  /** The snapshot that the caller named in place of an image. */
  snapshot_id?: string;
}

/** An element of the gateways' list in Redis. */
export interface RenewIntent {
  sandbox_id: string;
  observed_at: string;
  port?: number;
  request_uri?: string;
}

export interface Transition {
  at: string;
  phase: SessionPhase;
  reason: string | null;
}

/** A session, as the OpenSandbox dialect needs to see it. */
export interface Sandbox {
  id: string;
  phase: SessionPhase;
  status_reason: string | null;
  /** What its node cannot give it or enforce. */
  notices: string[];
  /** Oldest first, and only the latest. */
  history: Transition[];
  image: string;
  resources: Resources;
  machine: Machine | null;
  details: SandboxDetails | null;
  metadata: Record<string, string>;
  pool: string | null;
  pause: Pause | null;
  /** That of its pause, or of its last one if that failed. */
  snapshot: Snapshot | null;
  runtime_type: string;
  runtime_node: string;
  container_id: string;
  created_at: string;
  expires_at: string | null;
}

export interface PoolCapacity {
  buffer_min: number;
  buffer_max: number;
  pool_min: number;
  pool_max: number;
}

/** What every sandbox of a pool is made from. */
export interface PoolTemplate {
  image: string;
  resources: Resources;
  env_vars: Record<string, string>;
  machine: Machine;
}

export interface Pool {
  name: string;
  capacity: PoolCapacity;
  revision: string;
  allocated: number;
  available: number;
  created_at: string;
}

/** Nodes know a warm pool by its template's id, or by this. */
export function warmPoolOf(pool: string): string {
  return `pools/${pool}`;
}
