import { PaddockError } from '@paddock/contracts';
import { matchesSecret, sign } from '@paddock/service';

/** The expiry, as Unix seconds in base 36, and the signature. They are short enough to share one DNS label with an id and a port. */
export type Signature = [expiry: string, digest: string];

export const SIGNATURE_PATTERN = ['([0-9a-z]{1,11})', '([0-9a-f]{20})'];

export function signRoute(secret: string, id: string, port: number, expires: number): Signature {
  return [expires.toString(36), sign(secret, 'route', `${id} ${port} ${expires}`).slice(0, 20)];
}

export function isAuthentic(secret: string, id: string, port: number, signature: Signature): boolean {
  return matchesSecret(signature.join(), signRoute(secret, id, port, parseInt(signature[0], 36)).join());
}

/** It is good up to and including its second. */
export function assertSigned(
  secret: string,
  id: string,
  port: number,
  signature: Signature,
  now = Date.now(),
): void {
  if (!isAuthentic(secret, id, port, signature))
    throw new PaddockError('unauthorized', "The route's signature is wrong.");
  if (Math.floor(now / 1000) > parseInt(signature[0], 36))
    throw new PaddockError('unauthorized', 'The signed route has expired.');
}
