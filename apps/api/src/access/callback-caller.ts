import type { IncomingMessage } from 'node:http';
import { PaddockError } from '@paddock/contracts';
import { bearerToken, matchesSecret, sessionToken } from '@paddock/service';

/** The session that a callback's token is good for, or null for the internal token, which is good for all. */
export function callbackCaller(request: IncomingMessage, internalToken: string): string | null {
  const token = bearerToken(request.headers.authorization);
  const [sessionId = ''] = token.split('.');
  if (matchesSecret(token, sessionToken(internalToken, sessionId))) return sessionId;
  if (matchesSecret(token, internalToken)) return null;
  throw unauthorizedCallback('The bearer token is missing or wrong.');
}

export function unauthorizedCallback(detail: string): PaddockError {
  return new PaddockError(
    'unauthorized',
    detail,
    "Send INTERNAL_API_TOKEN, or the session's own token, as a bearer token.",
  );
}
