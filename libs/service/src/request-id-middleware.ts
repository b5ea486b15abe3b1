import type { IncomingMessage, ServerResponse } from 'node:http';
import { newRequestId, withRequestId } from '@paddock/messaging';

/** The caller's id, if it is fit to put in headers, logs and tables. */
export function acceptRequestId(given: unknown): string {
  return typeof given === 'string' && /^[ -~]{1,200}$/.test(given) ? given : newRequestId();
}

export function requestIdMiddleware(
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
): void {
  const requestId = acceptRequestId(request.headers['x-request-id']);
  response.setHeader('X-Request-ID', requestId);
  withRequestId(requestId, next);
}
