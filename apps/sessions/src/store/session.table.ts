import type {
  Language,
  Machine,
  NetworkConfig,
  Pause,
  Resources,
  SandboxDetails,
  SandboxSecrets,
  SessionPhase,
  Transition,
} from '@paddock/contracts';
import type { Table } from '@paddock/persistence';
import type { Affinity } from '../snapshots/affinity';

export const FOR_EVER = Number.MAX_SAFE_INTEGER;

export interface SessionRow {
  sequence?: number;
  id: string;
  template_id: string | null;
  status: SessionPhase;
  status_reason: string | null;
  history: Transition[];
  notices: string[];
  runtime_type: string;
  runtime_node: string;
  /** It changes only once the container that it named is known to be gone. Retries rely on that. */
  container_id: string;
  pod_name: string | null;
  /** How many containers came before the present one. */
  restarts: number;
  /** How many of those, in a row, never became ready. */
  failed_starts: number;
  workspace_path: string;
  image: string;
  resources: Resources;
  env_vars: Record<string, string>;
  network: NetworkConfig | null;
  /** The newest revision of `network` that its node is known to enforce. */
  enforced_revision: number;
  /** When traffic last moved its expiry. */
  renewed_at: number | null;
  warm_language: Language;
  preload_modules: string[];
  warm_pool: string | null;
  /** These two are set for a sandbox. */
  machine: Machine | null;
  details: SandboxDetails | null;
  metadata: Record<string, string>;
  pool: string | null;
  /** Kept until it ends, since its container may have to be started again. */
  secrets: SandboxSecrets | null;
  /** Set from the start of a pause until it runs again. */
  pause: Pause | null;
  /** The snapshot of that pause, or of its last one if that failed. */
  snapshot_id: string | null;
  /** The snapshot that its first container starts from, and where that can be. */
  source_snapshot_id: string | null;
  affinity: Affinity | null;
  /** Until when the OpenSandbox dialect shows it: a sandbox's expiry, or 0 once that dialect has deleted it. */
  listed_until: number;
  /** The idle limit that the caller asked for, in seconds. */
  timeout: number | null;
  /** The idle limit in force. */
  idle_limit_ms: number | null;
  idle_deadline: number | null;
  lifetime_deadline: number | null;
  /** When the reconciler next compares the session with its container. Null once there is no container. */
  check_at: number | null;
  idempotency_key: string | null;
  idempotency_fingerprint: string | null;
  created_at: number;
  updated_at: number;
  last_activity_at: number;
  ended_at: number | null;
}

/** Whether it is in a pause that ends its container, so that it resumes in a new one. */
export function givesUpContainer({ pause }: SessionRow): boolean {
  return pause !== null && pause.mode !== 'Freeze';
}

export const sessions: Table<SessionRow> = {
  name: 'sessions',
  columns: {
    sequence: 'serial',
    id: 'name',
    template_id: 'name?',
    status: 'name',
    status_reason: 'text?',
    history: 'json',
    notices: 'json',
    runtime_type: 'name',
    runtime_node: 'name',
    container_id: 'name',
    pod_name: 'name?',
    restarts: 'integer',
    failed_starts: 'integer',
    workspace_path: 'text',
    image: 'text',
    resources: 'json',
    env_vars: 'json',
    network: 'json?',
    enforced_revision: 'integer',
    renewed_at: 'integer?',
    warm_language: 'name',
    preload_modules: 'json',
    warm_pool: 'text?',
    machine: 'json?',
    details: 'json?',
    metadata: 'json',
    pool: 'name?',
    secrets: 'json?',
    pause: 'json?',
    snapshot_id: 'name?',
    source_snapshot_id: 'name?',
    affinity: 'json?',
    listed_until: 'integer',
    timeout: 'integer?',
    idle_limit_ms: 'integer?',
    idle_deadline: 'integer?',
    lifetime_deadline: 'integer?',
    check_at: 'integer?',
    idempotency_key: 'name?',
    idempotency_fingerprint: 'name?',
    created_at: 'integer',
    updated_at: 'integer',
    last_activity_at: 'integer',
    ended_at: 'integer?',
  },
  indices: [
    { name: 'sessions_id', columns: ['id'], unique: true },
    { name: 'sessions_idempotency_key', columns: ['idempotency_key'], unique: true },
    { name: 'sessions_status', columns: ['status'] },
    { name: 'sessions_template', columns: ['template_id'] },
    { name: 'sessions_idle_deadline', columns: ['idle_deadline'] },
    { name: 'sessions_lifetime_deadline', columns: ['lifetime_deadline'] },
    { name: 'sessions_pool', columns: ['pool', 'status'] },
    { name: 'sessions_listed_until', columns: ['listed_until'] },
    { name: 'sessions_check_at', columns: ['check_at'] },
  ],
};
