import { hasEnded, SESSION_STATUSES, type SessionStatus } from '@paddock/contracts';
import type { SessionRow } from '../store/session.table';

const NEXT: Record<SessionStatus, readonly SessionStatus[]> = {
  // To `creating` whenever a lost container is replaced.
  creating: ['creating', 'running', 'failed', 'timeout', 'terminated'],
  running: ['creating', 'completed', 'failed', 'timeout', 'terminated'],
  completed: [],
  failed: [],
  timeout: [],
  terminated: [],
};

export type EndedStatus = Exclude<SessionStatus, 'creating' | 'running'>;

/** A new status, with all that has to be recorded beside it. */
export type Move =
  | { status: 'running'; pod_name: string | null }
  | ({ status: 'creating'; status_reason: string } & Pick<
      SessionRow,
      'runtime_type' | 'runtime_node' | 'container_id' | 'restarts' | 'failed_starts'
    >)
  | { status: EndedStatus; status_reason: string };

/** Direct calls do the work at once. The reconciler looks only in case one of them was lost. */
export function nextCheck(status: SessionStatus, now: number): number {
  return now + (status === 'running' ? 60_000 : 2000);
}

export function statusesBefore(status: SessionStatus): SessionStatus[] {
  return SESSION_STATUSES.filter((from) => NEXT[from].includes(status));
}

export function changesOnEntering(move: Move, now: number): Partial<SessionRow> {
  const ending = hasEnded(move) && { ended_at: now, idle_deadline: null, lifetime_deadline: null };
  return { status_reason: null, ...move, ...ending, updated_at: now, check_at: nextCheck(move.status, now) };
}

export function eventOnEntering(
  status: SessionStatus,
): 'session.running' | 'session.restarting' | 'session.ended' {
  if (hasEnded({ status })) return 'session.ended';
  return status === 'running' ? 'session.running' : 'session.restarting';
}
