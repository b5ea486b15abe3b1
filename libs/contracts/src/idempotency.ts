import { PaddockError, quote } from './errors';

/** A repeat with the same key returns the first answer, provided that the request is the same. */
export interface Idempotency {
  key: string;
  fingerprint: string;
}

export function assertSameRequest(repeat: Idempotency, firstFingerprint: string | null): void {
  if (repeat.fingerprint === firstFingerprint) return;
  throw new PaddockError(
    'conflict',
    `Idempotency-Key ${quote(repeat.key)} was first used with a different request.`,
    'Use a new key for each new request.',
  );
}
