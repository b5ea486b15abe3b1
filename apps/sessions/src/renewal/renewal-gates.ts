import type { SessionRow } from '../store/session.table';

export type Verdict = { expiresAt: number } | { refusedBy: 'opt_in' | 'state' | 'validity' | 'cooldown' };

type Candidate = Pick<SessionRow, 'details' | 'status' | 'lifetime_deadline' | 'renewed_at'>;

/** Whether an access renews a sandbox. It never shortens a life, and never gives an end to one that has none. */
export function judgeAccess(
  { details, status, lifetime_deadline: deadline, renewed_at }: Candidate,
  now: number,
  intervalMs: number,
): Verdict {
  if (!details?.renew_seconds) return { refusedBy: 'opt_in' };
  if (status !== 'running') return { refusedBy: 'state' };
  const expiresAt = now + details.renew_seconds * 1000;
  if (deadline === null || deadline <= now || expiresAt <= deadline) return { refusedBy: 'validity' };
  return renewed_at !== null && now < renewed_at + intervalMs ? { refusedBy: 'cooldown' } : { expiresAt };
}
