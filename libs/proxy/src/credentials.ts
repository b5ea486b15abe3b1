import { type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { EGRESS_PORT, EXECD_PORT, PaddockError } from '@paddock/contracts';
import { matchesSecret, sign } from '@paddock/service';
import { assertSigned, type Signature } from './signed-routes';

const SECURE_ACCESS_HEADER = 'OpenSandbox-Secure-Access';

/** Whoever reaches one of these ports controls the sandbox. */
const CONTROL_HEADERS: Record<number, string> = {
  [EXECD_PORT]: 'X-EXECD-ACCESS-TOKEN',
  [EGRESS_PORT]: 'OPENSANDBOX-EGRESS-AUTH',
};

export const CREDENTIAL_HEADERS = [SECURE_ACCESS_HEADER, ...Object.values(CONTROL_HEADERS)];

export interface Door {
  id: string;
  port: number;
  secure: boolean;
}

/** The headers that open one port of one sandbox. They are derived, so they hold for its life and are stored nowhere. */
export function credentialsFor(secret: string, { id, port, secure }: Door): Record<string, string> {
  const names = [...(secure ? [SECURE_ACCESS_HEADER] : []), CONTROL_HEADERS[port] ?? []].flat();
  return Object.fromEntries(names.map((name) => [name, sign(secret, name, id).slice(0, 48)]));
}

/** A signature stands in for the token of secure access, unless that was sent too. It never opens a control port. */
export function assertCredentials(
  secret: string,
  door: Door,
  headers: IncomingHttpHeaders,
  signature?: Signature,
): void {
  const bySignature =
    signature && !(door.secure && headers[SECURE_ACCESS_HEADER.toLowerCase()] !== undefined);
  if (bySignature) assertSigned(secret, door.id, door.port, signature);
  for (const [name, token] of Object.entries(
    credentialsFor(secret, { ...door, secure: door.secure && !bySignature }),
  )) {
    if (matchesSecret(String(headers[name.toLowerCase()]), token)) continue;
    throw new PaddockError(
      'unauthorized',
      `The header ${name} is missing or wrong.`,
      "Send the headers that came with the sandbox's endpoint.",
    );
  }
}

/**
 * A browser's WebSocket can set no header, and a URL ends up in logs. So it offers each credential as a subprotocol,
 * `<header in lower case>.<token>`. They become headers here, and the sandbox is offered only the others.
 */
export function liftCredentials({ headers, rawHeaders }: IncomingMessage): void {
  for (let index = rawHeaders.length - 2; index >= 0; index -= 2) {
    if (rawHeaders[index]?.toLowerCase() !== 'sec-websocket-protocol') continue;
    const others = (rawHeaders[index + 1] ?? '').split(/\s*,\s*/).filter((offer) => {
      const [name = '', token] = offer.split('.');
      if (!CREDENTIAL_HEADERS.some((header) => header.toLowerCase() === name)) return true;
      headers[name] = token;
      return false;
    });
    if (others.length > 0) rawHeaders[index + 1] = others.join(', ');
    else rawHeaders.splice(index, 2);
  }
}
