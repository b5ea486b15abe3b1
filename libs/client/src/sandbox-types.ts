import type { EgressPolicy, PauseMode } from '@paddock/contracts';
import type { SnapshotStrategy } from './snapshots';

export type SandboxState =
  'Pending' | 'Running' | 'Pausing' | 'Paused' | 'Resuming' | 'Terminated' | 'Failed';

export interface Sandbox {
  id: string;
  image?: { uri: string };
  snapshotId?: string;
  status: { state: SandboxState; reason: string; message?: string; lastTransitionAt?: string };
  operatingMode?: PauseMode;
  metadata?: Record<string, string>;
  extensions?: Record<string, string>;
  entrypoint: string[];
  expiresAt?: string;
  createdAt: string;
}

export interface Volume {
  name: string;
  mountPath: string;
  subPath?: string;
  readOnly?: boolean;
  host?: { path: string };
  pvc?: {
    claimName: string;
    createIfNotExists?: boolean;
    deleteOnSandboxTermination?: boolean;
    storage?: string;
    storageClass?: string;
    accessModes?: string[];
  };
  ossfs?: {
    bucket: string;
    endpoint: string;
    accessKeyId: string;
    accessKeySecret: string;
    version?: '1.0' | '2.0';
    options?: string[];
  };
}

/** It needs one of `image`, `snapshotId` and `extensions.poolRef`. */
export interface NewSandbox {
  image?: string | { uri: string; auth?: { username: string; password: string } };
  snapshotId?: string;
  entrypoint?: string[];
  resourceLimits?: { cpu?: string; memory?: string; disk?: string; pids?: string };
  /** Seconds. Left out, it never expires. */
  timeout?: number;
  env?: Record<string, string>;
  metadata?: Record<string, string>;
  extensions?: Record<string, string>;
  platform?: { os: string; arch: string };
  secureAccess?: boolean;
  volumes?: Volume[];
  networkPolicy?: Partial<EgressPolicy>;
  credentialProxy?: { enabled: boolean };
}

export interface PauseOptions {
  operatingMode?: PauseMode;
  snapshotStrategy?: SnapshotStrategy;
}

export interface ForkOptions extends PauseOptions {
  operatingMode?: 'Rootfs' | 'Hibernate';
  count?: number;
  timeout?: number | null;
  metadata?: Record<string, string>;
}

export interface Endpoint {
  url: string;
  /** To be sent with every request. */
  headers: Record<string, string>;
}
