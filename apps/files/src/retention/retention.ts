import type { SessionState } from '@paddock/contracts';

/** When a session's files go. For one that is still alive, the earliest that this could be. */
export function keptUntil({ ended_at }: SessionState, retentionSeconds: number, now: number): number {
  return (ended_at === null ? now : Date.parse(ended_at)) + retentionSeconds * 1000;
}
