import type { IncomingMessage } from 'node:http';

const DISCARD_MS = 10_000;

/**
 * Reads on past a refusal, for a while. Many clients look at no reply until they have sent everything, and a
 * connection closed under them would show as a broken pipe rather than as the error.
 */
export function discardBody(request: IncomingMessage): void {
  if (request.complete || request.destroyed) return;
  const timer = setTimeout(() => request.complete || request.destroy(), DISCARD_MS).unref();
  request.once('close', () => clearTimeout(timer));
  request.unpipe().resume();
}
