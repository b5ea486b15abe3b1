import {
  hasEnded,
  SESSION_PHASES,
  type EventType,
  type Placement,
  type SessionPhase,
} from '@paddock/contracts';
import type { SessionRow } from '../store/session.table';

const ENDINGS = ['completed', 'failed', 'timeout', 'terminated'] as const;

const NEXT: Record<SessionPhase, readonly SessionPhase[]> = {
  // To `creating` whenever a lost container is replaced. An entrypoint may complete before its start is reported.
  creating: ['creating', 'running', ...ENDINGS],
  running: ['creating', 'pausing', ...ENDINGS],
  // Back to `running` if it could not be saved.
  pausing: ['paused', 'running', ...ENDINGS],
  paused: ['resuming', ...ENDINGS],
  // Back to `paused` if its new container does not start.
  resuming: ['running', 'paused', ...ENDINGS],
  completed: [],
  failed: [],
  timeout: [],
  terminated: [],
};

export type EndedStatus = (typeof ENDINGS)[number];

/** A new status, with all that has to be recorded beside it. */
export type Move =
  | { status: 'running'; pod_name?: string | null; status_reason?: string; pause?: null; snapshot_id?: null }
  | ({ status: 'pausing' } & Pick<SessionRow, 'pause' | 'snapshot_id'>)
  | { status: 'paused'; status_reason?: string; pool?: null; warm_pool?: null }
  | ({ status: 'resuming' } & Partial<Placement>)
  | ({ status: 'creating'; status_reason: string } & Pick<
      SessionRow,
      'runtime_type' | 'runtime_node' | 'container_id' | 'notices' | 'restarts' | 'failed_starts'
    >)
  | { status: EndedStatus; status_reason: string };

/** Direct calls do the work at once. The reconciler looks only in case one of them was lost. */
export function nextCheck(status: SessionPhase, now: number): number {
  return now + (status === 'running' || status === 'paused' ? 60_000 : 2000);
}

export function statusesBefore(status: SessionPhase): SessionPhase[] {
  return SESSION_PHASES.filter((from) => NEXT[from].includes(status));
}

export function changesOnEntering(move: Move, now: number): Partial<SessionRow> {
  const ending = hasEnded(move) && {
    ended_at: now,
    idle_deadline: null,
    lifetime_deadline: null,
    secrets: null,
  };
  return { status_reason: null, ...move, ...ending, updated_at: now, check_at: nextCheck(move.status, now) };
}

type SessionEvent = Extract<EventType, `session.${string}`>;

const EVENTS: Partial<Record<SessionPhase, SessionEvent>> = {
  creating: 'session.restarting',
  running: 'session.running',
  paused: 'session.paused',
};

export function eventOnEntering(status: SessionPhase): SessionEvent | undefined {
  return hasEnded({ status }) ? 'session.ended' : EVENTS[status];
}
