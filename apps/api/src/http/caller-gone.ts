import type { ServerResponse } from 'node:http';

/** Aborts if the caller hangs up before the reply is complete. */
export function callerGone(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  if (response.destroyed) controller.abort();
  response.once('close', () => response.writableFinished || controller.abort());
  return controller.signal;
}
