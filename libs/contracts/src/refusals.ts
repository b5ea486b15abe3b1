import { PaddockError, quote } from './errors';
import type { SessionState } from './records/session';

export function sessionNotFound(id: string): PaddockError {
  return new PaddockError('session_not_found', `There is no session ${quote(id)}.`);
}

export function executionNotFound(id: string): PaddockError {
  return new PaddockError('execution_not_found', `There is no execution ${quote(id)}.`);
}

export function templateNotFound(id: string): PaddockError {
  return new PaddockError('template_not_found', `There is no template ${quote(id)}.`);
}

export function sessionHasEnded({ session_id, status, status_reason }: SessionState): PaddockError {
  return new PaddockError(
    'conflict',
    `Session ${session_id} has ended with the status ${status}. ${status_reason ?? ''}`.trim(),
    'Create a new session. The files of this one can still be downloaded for a while.',
  );
}

export function sessionIsPaused(id: string): PaddockError {
  return new PaddockError('conflict', `Session ${id} is paused.`, 'Resume it first.').withCode(
    'SANDBOX::NOT_RUNNING',
  );
}
