import type { NetworkConfig } from '../records/network';
import type {
  Machine,
  Pool,
  PoolCapacity,
  PoolTemplate,
  Sandbox,
  SandboxDetails,
  SandboxSecrets,
} from '../records/sandbox';
import type { Resources, SessionPhase } from '../records/session';
import type { Page, PageRequest } from '../requests/page';
import type { PauseRequest } from './sessions';
import { subject, type Signal } from './subject';

export interface NewSandbox {
  /** A pool's name, or `*` for whichever has the most members ready. */
  source: (({ image: string } | { snapshot: string }) & { resources: Partial<Resources> }) | { pool: string };
  env_vars: Record<string, string>;
  machine: Machine;
  network: NetworkConfig | null;
  details: SandboxDetails;
  metadata: Record<string, string>;
  /** Null means that it never expires. */
  timeout_seconds: number | null;
  secrets: SandboxSecrets;
}

export interface SandboxQuery extends PageRequest {
  phases?: SessionPhase[];
  metadata: [key: string, value: string][];
}

/** Where a sandbox's traffic goes. */
export type SandboxRoute = Pick<Sandbox, 'phase' | 'runtime_node' | 'container_id'> & {
  secure_access: boolean;
  renews_on_access: boolean;
  /** How soon it is paused for being idle, if it has asked for that. */
  idle_seconds: number | null;
  /** Whether it is paused for that reason, or on its way there or back. */
  asleep: boolean;
};

/** A sandbox that was deleted or has expired is not found by any of these. */
export const Sandboxes = {
  create: subject<NewSandbox, Sandbox>('sessions', 'create-sandbox', { timeoutMs: 10_000 }),
  get: subject<{ id: string }, Sandbox>('sessions', 'get-sandbox'),
  list: subject<SandboxQuery, Page<Sandbox>>('sessions', 'list-sandboxes'),
  delete: subject<{ id: string }>('sessions', 'delete-sandbox', { timeoutMs: 15_000 }),
  /** A null value removes its key. */
  patchMetadata: subject<{ id: string; changes: Record<string, string | null> }, Sandbox>(
    'sessions',
    'patch-metadata',
  ),
  renew: subject<{ id: string; expires_at: number }>('sessions', 'renew-sandbox'),
  pause: subject<PauseRequest, Sandbox>('sessions', 'pause-sandbox', { timeoutMs: 20_000 }),
  resume: subject<{ id: string }, Sandbox>('sessions', 'resume-sandbox', { timeoutMs: 20_000 }),
  renewOnAccess: subject<{ id: string }>('sessions', 'renew-on-access'),
  /** Resumes one that is asleep. It answers once that runs, or after a few seconds. */
  wake: subject<{ id: string }, SandboxRoute>('sessions', 'wake-sandbox', { timeoutMs: 20_000 }),
  /** Counts as activity. */
  route: subject<{ id: string }, SandboxRoute>('sessions', 'route-to-sandbox'),
};

export const SessionMoved: Signal<{ id: string; status: SessionPhase }> = {
  name: 'paddock.signals.session-moved',
};

export interface NewPool {
  name: string;
  template: Omit<PoolTemplate, 'resources'> & { resources: Partial<Resources> };
  capacity: PoolCapacity;
}

export interface PoolShare {
  name: string;
  revision: string;
  size: number;
  template: PoolTemplate;
}

export const Pools = {
  create: subject<NewPool, Pool>('sessions', 'create-pool'),
  get: subject<{ name: string }, Pool>('sessions', 'get-pool'),
  list: subject<null, Pool[]>('sessions', 'list-pools'),
  resize: subject<{ name: string; capacity: PoolCapacity }, Pool>('sessions', 'resize-pool'),
  delete: subject<{ name: string }>('sessions', 'delete-pool'),
  /** How many members of each pool this node should keep ready. */
  shares: subject<{ node_name: string }, PoolShare[]>('sessions', 'pool-shares'),
};

/** A pool, or the number of its sandboxes. */
export const PoolsChanged: Signal<null> = { name: 'paddock.signals.pools-changed' };
