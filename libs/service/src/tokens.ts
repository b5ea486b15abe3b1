import { createHash, createHmac, timingSafeEqual } from 'node:crypto';

/** Compares in a time that tells nothing of the secret, not even its length. */
export function matchesSecret(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}

/** The purpose keeps a signature made for one use from being good for another. */
export function sign(internalToken: string, purpose: string, text: string): string {
  return createHmac('sha256', internalToken).update(`${purpose}:${text}`).digest('hex');
}

/** A token that is good for one session's callbacks alone. */
export function sessionToken(internalToken: string, sessionId: string): string {
  return `${sessionId}.${sign(internalToken, 'session', sessionId)}`;
}

export function bearerToken(authorization: string | undefined): string {
  return /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
}
