import type { Language } from './execution';

export const SESSION_STATUSES = [
  'creating',
  'running',
  'completed',
  'failed',
  'timeout',
  'terminated',
] as const;
export type SessionStatus = (typeof SESSION_STATUSES)[number];

export const LIVE_SESSION_STATUSES: readonly SessionStatus[] = ['creating', 'running'];

export function hasEnded(session: { status: SessionStatus }): boolean {
  return !LIVE_SESSION_STATUSES.includes(session.status);
}

export interface Resources {
  cpu: string;
  memory: string;
  disk: string;
  max_processes: number;
}

export interface Session {
  session_id: string;
  template_id: string;
  status: SessionStatus;
  status_reason: string | null;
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
  template_id: string;
  image: string;
  resources: Resources;
  env_vars: Record<string, string>;
  network_enabled: boolean;
  warm_language: Language;
  preload_modules: string[];
}
