import { pino, stdTimeFunctions, type Logger } from 'pino';
import { currentRequestId } from './request-context';

/** Drivers hang queries and their parameters on errors, and those hold users' code and secrets. */
function serializeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return { message: String(error) };
  const cause = error.cause !== undefined && depth < 3 ? serializeError(error.cause, depth + 1) : undefined;
  return { type: error.name, message: error.message, stack: error.stack, cause };
}

/** The process's JSON log. Every line carries the id of the request that caused it. */
export const log: Logger = pino({
  base: undefined,
  messageKey: 'message',
  timestamp: () => stdTimeFunctions.isoTime().replace('"time"', '"timestamp"'),
  formatters: { level: (level) => ({ level }) },
  serializers: { err: serializeError },
  mixin: () => ({ request_id: currentRequestId() }),
});
