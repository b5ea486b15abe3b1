import { PaddockError, quote, toSessionId } from '@paddock/contracts';
import type { Placing } from './headers';
import { isAuthentic, SIGNATURE_PATTERN, type Signature } from './signed-routes';

export interface Destination extends Placing {
  id: string;
  /** With its query, exactly as the caller wrote them. */
  path: string;
  signature?: Signature;
}

const SIGNED_PATH = new RegExp(`^/${SIGNATURE_PATTERN.join('/')}(?=[/?]|$)`);
const LABEL = new RegExp(`^(sess[-_][a-z0-9]+)-(\\d+)(?:-${SIGNATURE_PATTERN.join('-')})?(?:[.:]|$)`);

export function parsePort(given: string): number {
  if (/^\d{1,5}$/.test(given) && Number(given) >= 1 && Number(given) <= 65_535) return Number(given);
  throw new PaddockError('invalid', `A port is from 1 to 65535, not ${quote(given)}.`).withCode(
    'SANDBOX::INVALID_PORT',
  );
}

/** `rest` is what the URL has after `prefix`. Its first two segments are a signature only if we made them. */
export function destinationInPath(
  secret: string,
  given: { id: string; port: string; prefix: string; rest: string },
): Destination {
  const [id, port] = [toSessionId(given.id), parsePort(given.port)];
  const [segments = '', expiry = '', digest = ''] = SIGNED_PATH.exec(given.rest) ?? [];
  const signature: Signature | undefined =
    segments && isAuthentic(secret, id, port, [expiry, digest]) ? [expiry, digest] : undefined;
  const taken = signature ? segments : '';
  return {
    id,
    port,
    signature,
    prefix: given.prefix + taken,
    path: given.rest.slice(taken.length).replace(/^\/?/, '/'),
  };
}

/** From `{id}-{port}` or `{id}-{port}-{expiry}-{signature}`, alone or as the first label of a host name. */
export function destinationInLabel(label: string, path: string): Destination | undefined {
  const [, id, port = '', expiry, digest = ''] = LABEL.exec(label.toLowerCase()) ?? [];
  return id
    ? {
        id: toSessionId(id),
        port: parsePort(port),
        prefix: '',
        path,
        signature: expiry ? [expiry, digest] : undefined,
      }
    : undefined;
}

export function labelOf(id: string, port: number, signature: Signature | [] = []): string {
  return [id.replace('_', '-'), port, ...signature].join('-');
}
