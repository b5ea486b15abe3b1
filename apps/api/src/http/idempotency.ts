import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { PaddockError, type Idempotency } from '@paddock/contracts';

export function idempotencyKey(request: IncomingMessage): string | null {
  const key = request.headers['idempotency-key'];
  if (key === undefined) return null;
  if (typeof key === 'string' && key.length > 0 && key.length <= 255) return key;
  throw new PaddockError('invalid', 'Idempotency-Key must have 1 to 255 characters.');
}

function sortMembers(_name: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([first], [second]) => (first < second ? -1 : 1)));
}

/** A client that builds its request again may order the members differently. It is the same request. */
export function idempotencyOf(request: IncomingMessage, content: object): Idempotency | null {
  const key = idempotencyKey(request);
  return key === null
    ? null
    : { key, fingerprint: createHash('sha256').update(JSON.stringify(content, sortMembers)).digest('hex') };
}
