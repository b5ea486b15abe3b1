import type { Language } from './execution';
import type { NetworkConfig } from './network';
import type { Machine } from './sandbox';

export const SESSION_STATUSES = [
  'creating',
  'running',
  'paused',
  'completed',
  'failed',
  'timeout',
  'terminated',
] as const;
export type SessionStatus = (typeof SESSION_STATUSES)[number];

/** A status, or one of the two ways between `running` and `paused`. Both of those show as `paused`. */
export type SessionPhase = SessionStatus | 'pausing' | 'resuming';

export const SESSION_PHASES: readonly SessionPhase[] = [...SESSION_STATUSES, 'pausing', 'resuming'];
export const LIVE_SESSION_PHASES: readonly SessionPhase[] = [
  'creating',
  'running',
  'pausing',
  'paused',
  'resuming',
];

export function statusOfPhase(phase: SessionPhase): SessionStatus {
  return phase === 'pausing' || phase === 'resuming' ? 'paused' : phase;
}

export function hasEnded(session: { status: SessionPhase }): boolean {
  return !LIVE_SESSION_PHASES.includes(session.status);
}

export interface Resources {
  cpu: string;
  memory: string;
  disk: string;
  max_processes: number;
}

export interface Session {
  session_id: string;
  /** Null for a sandbox, which is made from an image. */
  template_id: string | null;
  image: string;
  status: SessionStatus;
  status_reason: string | null;
  /** What its node cannot give it or enforce. */
  notices: string[];
  runtime_type: string;
  runtime_node: string;
  container_id: string;
  pod_name: string | null;
  workspace_path: string;
  resources: Resources;
  env_vars: Record<string, string>;
  timeout: number | null;
  created_at: string;
  updated_at: string;
  last_activity_at: string;
  /** The earliest that it can expire, if it is not used or renewed. */
  expires_at: string | null;
  ended_at: string | null;
}

/** What other services need to know of a session. It leaves out the environment, which may hold secrets. */
export type SessionState = Pick<
  Session,
  'session_id' | 'status' | 'status_reason' | 'runtime_node' | 'container_id' | 'resources' | 'ended_at'
> & {
  /** Whether the session has ended and its container is known to be gone. */
  released: boolean;
};

/** All that a node needs in order to run a session's container. */
export interface ContainerRequest {
  session_id: string;
  template_id: string | null;
  /** The warm pool whose members would do for it. */
  warm_pool: string | null;
  machine: Machine | null;
  image: string;
  resources: Resources;
  env_vars: Record<string, string>;
  network: NetworkConfig | null;
  warm_language: Language;
  preload_modules: string[];
}

/** How the `status_reason` of a session begins whose container never ran. */
export const START_FAILURE = 'Its container did not start:';
