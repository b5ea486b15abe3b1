import { PaddockError } from '@paddock/contracts';
import type { SessionRow } from '../store/session.table';

export function wrongPhase({ id, status }: SessionRow, needed: 'running' | 'paused'): PaddockError {
  return new PaddockError('conflict', `Session ${id} is ${status}, and not ${needed}.`).withCode(
    `SANDBOX::NOT_${needed.toUpperCase()}`,
  );
}
