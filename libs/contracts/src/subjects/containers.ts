import type { Delivery, Job } from '../executor/protocol';
import type { NetworkConfig } from '../records/network';
import type { ContainerDetails, DrainOrder, NodeReport } from '../records/node';
import type { SandboxSecrets } from '../records/sandbox';
import type { ContainerRequest } from '../records/session';
import type { CaptureMode, Manifest, PauseMode, Restoration, SnapshotLocation } from '../records/snapshot';
import { subject } from './subject';

export interface Placement {
  runtime_node: string;
  runtime_type: string;
  container_id: string;
  /** What the node cannot give the session, or cannot enforce on it. */
  notices: string[];
}

/** What decides where a session can run, and which member of a warm pool would do for it. */
export type Needs = Pick<ContainerRequest, 'warm_pool' | 'machine' | 'image' | 'network' | 'resources'>;

/** For a sandbox that is to be paused when idle. With no mode, it gets its node's default. */
export interface IdlePause {
  idle_pause?: { mode?: PauseMode };
}

export interface StartContainer extends ContainerRequest {
  container_id: string;
  /** Whether it replaces an earlier container, and so must be given the stored workspace. */
  restore: boolean;
  secrets?: SandboxSecrets;
  restoration?: Restoration;
}

export interface CaptureRequest {
  container_id: string;
  mode: CaptureMode;
  location: SnapshotLocation;
  /** Whether it is thawed as soon as it has been read. */
  run_on: boolean;
  decided_at: number;
}

export type CaptureProgress =
  { phase: 'Committing' } | { phase: 'Ready'; manifest: Manifest } | { phase: 'Failed'; reason: string };

const onNode = { perNode: true };

export const Containers = {
  /** Holds a warm member, or else a place for a new container, for a short while. Nothing is given to it until `start`. */
  reserve: subject<Needs & IdlePause, Placement & { warm: boolean }>('containers', 'reserve', {
    ...onNode,
    timeoutMs: 2000,
  }),
  /** The health check of a node. It also tells the node whether it is being drained. */
  check: subject<DrainOrder, NodeReport>('containers', 'check', { ...onNode, timeoutMs: 3000 }),
  list: subject<null, ContainerDetails[]>('containers', 'list', onNode),
  get: subject<{ container_id: string }, ContainerDetails>('containers', 'get', onNode),
  logs: subject<{ container_id: string; tail: number; since?: number }, string>('containers', 'logs', onNode),
  /** Answers at once, and is safe to repeat. The node reports back through the session callbacks. */
  start: subject<StartContainer>('containers', 'start', onNode),
  /** Answers once no process of the container is left. With `save`, its workspace is saved first. */
  remove: subject<{ container_id: string; save: boolean; ended_session_id?: string }>(
    'containers',
    'remove',
    {
      ...onNode,
      timeoutMs: 60_000,
    },
  ),
  /** One whose revision is not newer than the container's is passed over. */
  configureNetwork: subject<{ container_id: string; config: NetworkConfig }>(
    'containers',
    'configure-network',
    { ...onNode, timeoutMs: 10_000 },
  ),
  /** Of two that cross, the one that was decided later holds. */
  freeze: subject<{ container_id: string; frozen: boolean; decided_at: number }>('containers', 'freeze', {
    ...onNode,
    timeoutMs: 10_000,
  }),
  /** Throws `invalid`, with the modes that the container has, unless that is one of them. */
  checkMode: subject<{ container_id: string; mode: PauseMode }>('containers', 'check-mode', onNode),
  /** Freezes and saves a machine. It answers within seconds, and is repeated until that has ended. */
  capture: subject<CaptureRequest, CaptureProgress>('containers', 'capture', { ...onNode, timeoutMs: 8000 }),
  /** Removes a container that was captured. Throws `conflict` if it has run since. It goes on past the deadline, and is repeated. */
  release: subject<{ container_id: string; incarnation: string }>('containers', 'release', onNode),
  /** Deletes all that is stored under a snapshot's prefix. */
  discard: subject<SnapshotLocation>('containers', 'discard', { ...onNode, timeoutMs: 12_000 }),
  /** Safe to repeat. `container_not_found` means that the container is known to be gone. */
  execute: subject<{ container_id: string; job: Job }>('containers', 'execute', onNode),
  confirmDelivery: subject<Delivery & { container_id: string }>('containers', 'confirm-delivery', onNode),
  /** Whether the node still has the container. */
  has: subject<{ container_id: string }, boolean>('containers', 'has', onNode),
};
