import { hasEnded, type SessionActivity, type SessionPhase } from '@paddock/contracts';
import type { EndedStatus } from '../lifecycle/transitions';
import { FOR_EVER, type SessionRow } from '../store/session.table';

type Deadlines = Pick<SessionRow, 'idle_limit_ms' | 'idle_deadline' | 'lifetime_deadline'>;

export function firstDeadlines(now: number, idleSeconds: number, lifetimeSeconds: number): Deadlines {
  return {
    idle_limit_ms: idleSeconds * 1000,
    idle_deadline: FOR_EVER,
    lifetime_deadline: now + lifetimeSeconds * 1000,
  };
}

/**
 * The idle time counts from each moment that it begins to run, since a pull or a start may take longer than the
 * limit. A paused session still idles to its end. A paused sandbox is where idling would have taken it.
 */
export function idleClockOnEntering(
  { idle_limit_ms, machine }: Pick<SessionRow, 'idle_limit_ms' | 'machine'>,
  status: SessionPhase,
  now: number,
): Partial<Pick<SessionRow, 'idle_deadline' | 'last_activity_at'>> {
  if (idle_limit_ms === null || hasEnded({ status })) return {};
  if (status === 'running') return { last_activity_at: now, idle_deadline: now + idle_limit_ms };
  return status === 'creating' || machine ? { idle_deadline: FOR_EVER } : {};
}

/** When a session was last in use. One with an execution that has not ended is in use now. */
export function lastActivity(
  session: Pick<SessionRow, 'last_activity_at'>,
  activity: SessionActivity,
  now: number,
): number {
  if (activity.busy) return now;
  return Math.max(
    session.last_activity_at,
    activity.last_finished_at ? Date.parse(activity.last_finished_at) : 0,
  );
}

/** Reaching the caller's own limit is a `timeout`. Reaching the operator's default is routine clean-up. */
export function idleEnding(
  timeout: number | null,
  idleLimitMs: number,
): { status: EndedStatus; reason: string } {
  return {
    status: timeout === null ? 'terminated' : 'timeout',
    reason: `It was idle for ${idleLimitMs / 1000} seconds.`,
  };
}
