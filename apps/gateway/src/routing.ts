import type { IncomingMessage } from 'node:http';
import { PaddockError } from '@paddock/contracts';
import {
  destinationInLabel,
  destinationInPath,
  INGRESS_HEADER,
  type Destination,
  type Routing,
} from '@paddock/proxy';

const OWN_ROUTES = ['/health', '/live', '/status.ok'];
const IN_PATH = /^(\/(sess[-_][a-z0-9]+)\/(\d+))((?:[/?].*)?)$/s;

function labelIn({ headers }: IncomingMessage): string | undefined {
  const named = headers[INGRESS_HEADER.toLowerCase()] ?? headers['open-sandbox-ingress'];
  return named === undefined ? /^sess[-_].*/i.exec(headers.host ?? '')?.[0] : String(named);
}

function locate(request: IncomingMessage, secret: string): Destination {
  const [label, url = ''] = [labelIn(request), request.url];
  const [, prefix, id = '', port = '', rest = ''] = IN_PATH.exec(url) ?? [];
  const destination =
    label === undefined
      ? prefix && destinationInPath(secret, { id, port, prefix, rest })
      : url.startsWith('/') && destinationInLabel(label, url);
  if (destination) return destination;
  throw new PaddockError(
    'invalid',
    `The host name, the ${INGRESS_HEADER} header and the path name no sandbox and port.`,
  ).withCode('GATEWAY::BAD_ROUTE');
}

/** All three forms are always understood. The settings only choose the one that endpoints are given in. */
export function gatewayRouting(secret: string): Routing {
  return {
    name: 'sandbox',
    claims: (request) => labelIn(request) !== undefined || !OWN_ROUTES.includes(request.url ?? ''),
    locate: (request) => locate(request, secret),
  };
}
