import { PaddockError, toWireError, type ErrorKind } from '@paddock/contracts';
import { HTTP_STATUS } from '@paddock/service';

/** A failure for which HTTP has a status of its own. */
export class HttpRefusal extends PaddockError {
  constructor(
    readonly status: number,
    detail: string,
    solution?: string,
  ) {
    super('invalid', detail, solution);
  }
}

const CODES: Partial<Record<ErrorKind, string>> = {
  invalid: 'SANDBOX::INVALID_PARAMETER',
  too_large: 'SANDBOX::INVALID_PARAMETER',
  unauthorized: 'UNAUTHORIZED',
  session_not_found: 'SANDBOX::NOT_FOUND',
  pool_not_found: 'POOL::NOT_FOUND',
  snapshot_not_found: 'SNAPSHOT::NOT_FOUND',
  conflict: 'SANDBOX::INVALID_STATE',
  at_capacity: 'SANDBOX::AT_CAPACITY',
  unavailable: 'GENERAL::UNAVAILABLE',
};

export function statusOf(error: unknown): number {
  return error instanceof HttpRefusal ? error.status : HTTP_STATUS[toWireError(error).kind];
}

/** An error as OpenSandbox's clients read it. */
export function openSandboxError(error: unknown): { code: string; message: string } {
  const { kind, detail, solution, code } = toWireError(error);
  return {
    code: code ?? CODES[kind] ?? 'GENERAL::UNKNOWN_ERROR',
    message: solution ? `${detail} ${solution}` : detail,
  };
}
