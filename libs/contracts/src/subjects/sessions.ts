import type { Idempotency } from '../idempotency';
import type { Session, SessionState } from '../records/session';
import type { ClaimSelector, PauseMode } from '../records/snapshot';
import type { Page } from '../requests/page';
import type { CreateSessionRequest, ListSessionsRequest } from '../requests/sessions';
import { subject } from './subject';

export interface NewSession {
  request: CreateSessionRequest;
  idempotency: Idempotency | null;
}

export interface ContainerReady {
  session_id: string;
  container_id: string;
  pod_name: string | null;
}

export interface ContainerExit {
  session_id: string;
  /** Null means the session's current container. */
  container_id: string | null;
  exit_code: number;
  exit_reason: string;
  /** Whether another container might start where this one did not. */
  retryable: boolean;
}

export interface PauseRequest {
  id: string;
  mode?: PauseMode;
  claim?: ClaimSelector;
}

export const Sessions = {
  create: subject<NewSession, Session>('sessions', 'create', {
    timeoutMs: 10_000,
  }),
  get: subject<{ id: string }, Session>('sessions', 'get'),
  list: subject<ListSessionsRequest, Page<Session>>('sessions', 'list'),
  terminate: subject<{ id: string }>('sessions', 'terminate', { timeoutMs: 15_000 }),
  pause: subject<PauseRequest, Session>('sessions', 'pause', { timeoutMs: 20_000 }),
  resume: subject<{ id: string }, Session>('sessions', 'resume', { timeoutMs: 20_000 }),
  state: subject<{ id: string }, SessionState>('sessions', 'state'),
  /** The same as `state`, and counts as activity. */
  touch: subject<{ id: string }, SessionState>('sessions', 'touch'),
  countLive: subject<{ template_id: string }, number>('sessions', 'count-live'),
  containerReady: subject<ContainerReady>('sessions', 'container-ready'),
  /** Says why a container has not started yet. */
  containerWaiting: subject<{ session_id: string; container_id: string; reason: string }>(
    'sessions',
    'container-waiting',
  ),
  containerExited: subject<ContainerExit>('sessions', 'container-exited', { timeoutMs: 30_000 }),
};
