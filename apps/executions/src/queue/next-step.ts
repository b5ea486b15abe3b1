import { hasEnded, type SessionState } from '@paddock/contracts';
import type { ExecutionHead } from '../store/execution.table';
import type { FinalStatus } from './transitions';

export type Step =
  { action: 'wait' | 'start' | 'retry' } | { action: 'finish'; status: FinalStatus; message: string };

/** The `abandon_reason` of an attempt that its executor failed to stop in time. It is never retried. */
export const OVERRAN = 'The execution ran far past its timeout, and its container was removed.';

const WAIT: Step = { action: 'wait' };

/** What to do with the oldest unfinished execution of a session. */
export function nextStep(head: ExecutionHead, session: SessionState, now: number): Step {
  const ended = `The session ended before this execution did. ${session.status_reason ?? ''}`.trim();
  if (head.status === 'pending') {
    if (hasEnded(session)) return { action: 'finish', status: 'failed', message: ended };
    return session.status === 'running' && head.not_before <= now ? { action: 'start' } : WAIT;
  }
  // While its container may be alive, so may the attempt, and its own result may yet arrive.
  if (head.container_id === session.container_id && !session.released) return WAIT;
  if (head.abandon_reason === OVERRAN) return { action: 'finish', status: 'timeout', message: OVERRAN };
  if (hasEnded(session)) {
    return { action: 'finish', status: session.status === 'failed' ? 'crashed' : 'failed', message: ended };
  }
  if (head.retry_count < head.max_retries) return { action: 'retry' };
  const cause = head.abandon_reason ?? session.status_reason ?? '';
  return {
    action: 'finish',
    status: 'crashed',
    message: `The executor crashed, and no retry is left. ${cause}`.trim(),
  };
}
