import { PaddockError } from '@paddock/contracts';

const UNREACHABLE =
  /^(ECONN|ETIMEDOUT|EPIPE|EHOST|ENETUNREACH|ENOTFOUND|EAI_AGAIN|PROTOCOL_|ER_SERVER_SHUTDOWN|ER_CONNECTION_KILLED|ER_CON_COUNT_ERROR|ER_LOCK_WAIT_TIMEOUT|SQLITE_BUSY|SQLITE_FULL|SQLITE_IOERR)/;

interface DriverError {
  code?: unknown;
  fatal?: boolean;
  message?: string;
  driverError?: DriverError;
}

function driverErrorOf(error: unknown): DriverError {
  const outer = (error ?? {}) as DriverError;
  return outer.driverError ?? outer;
}

export function codeOf(error: unknown): string {
  return String(driverErrorOf(error).code);
}

export function isDuplicateKey(error: unknown): boolean {
  return ['ER_DUP_ENTRY', 'SQLITE_CONSTRAINT_UNIQUE'].includes(codeOf(error));
}

function isUnreachable(error: unknown): boolean {
  const { fatal, message } = driverErrorOf(error);
  return UNREACHABLE.test(codeOf(error)) || fatal === true || message === 'Queue limit reached.';
}

export function translateDriverError(error: unknown): unknown {
  return isUnreachable(error)
    ? new PaddockError('unavailable', 'The database cannot be used just now.', undefined, { cause: error })
    : error;
}
