import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { ApiError } from '@paddock/client';
import { PaddockError } from '@paddock/contracts/executor';
import { SetupError } from '@paddock/setup';
import { Interrupted } from './interruption';
import { plain } from './output/plain';

const ADVICE: Record<string, string> = {
  UNREACHABLE: 'Start a server with `paddock serve`, or set PADDOCK_URL.',
  MISSING_API_KEY: 'Set PADDOCK_API_KEY.',
  INVALID_API_KEY: 'Check PADDOCK_API_KEY.',
  'Sandbox.Unauthorized': 'Check PADDOCK_API_KEY.',
  INVALID_URL: 'Check PADDOCK_URL.',
};

/** Undefined for a fault of our own. */
export function explain(error: unknown): string | undefined {
  if (error instanceof ApiError)
    return plain(`${error.message} ${ADVICE[error.code] ?? error.solution ?? ''}`.trim());
  if (error instanceof PaddockError) return plain(`${error.message} ${error.solution ?? ''}`.trim());
  if (error instanceof SetupError) return error.message;
  const { errno, path } = error as NodeJS.ErrnoException;
  const [, words] = getSystemErrorMap().get(errno ?? 0) ?? [];
  return words && plain(path ? `${path}: ${words}.` : `${(error as Error).message}.`);
}

let lastReported: unknown;

/** Returns the exit code. A fault of our output comes here twice, by its event and by the command that it ends. */
export function reportFailure(error: unknown): number {
  const interruption = [error, (error as Error).cause].find((each) => each instanceof Interrupted);
  if (interruption) return 128 + constants.signals[interruption.signal];
  const text = explain(error);
  if (error !== lastReported) console.error(text ? `paddock: ${text}` : error);
  lastReported = error;
  return 1;
}
