import type { SessionActivity } from '@paddock/contracts';
import type { EndedStatus } from '../lifecycle/transitions';
import type { SessionRow } from '../store/session.table';

type Deadlines = Pick<SessionRow, 'idle_limit_ms' | 'idle_deadline' | 'lifetime_deadline'>;

export function firstDeadlines(now: number, idleSeconds: number, lifetimeSeconds: number): Deadlines {
  return {
    idle_limit_ms: idleSeconds * 1000,
    idle_deadline: now + idleSeconds * 1000,
    lifetime_deadline: now + lifetimeSeconds * 1000,
  };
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
