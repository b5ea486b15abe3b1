import { PaddockError, quote } from './errors';

export function sessionNotFound(id: string): PaddockError {
  return new PaddockError('session_not_found', `There is no session ${quote(id)}.`);
}

export function executionNotFound(id: string): PaddockError {
  return new PaddockError('execution_not_found', `There is no execution ${quote(id)}.`);
}

export function templateNotFound(id: string): PaddockError {
  return new PaddockError('template_not_found', `There is no template ${quote(id)}.`);
}
