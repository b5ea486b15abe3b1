import type { IncomingMessage } from 'node:http';
import { CREDENTIAL_HEADERS } from './credentials';

export const INGRESS_HEADER = 'OpenSandbox-Ingress-To';

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
];
const OURS = [
  'host',
  'expect',
  'open-sandbox-api-key',
  INGRESS_HEADER.toLowerCase(),
  'open-sandbox-ingress',
  'x-forwarded-prefix',
  ...CREDENTIAL_HEADERS.map((name) => name.toLowerCase()),
];
/** What a browser or a proxy in front sends to an origin that the sandbox shares, and what would act on all of that origin. */
const OF_THE_ORIGIN = {
  request: ['authorization', 'cookie'],
  response: [
    'alt-svc',
    'clear-site-data',
    'nel',
    'report-to',
    'service-worker-allowed',
    'strict-transport-security',
    'www-authenticate',
  ],
};
/** With no `allow-same-origin`, the page gets an origin that equals no other, and so is a stranger to ours. */
const OPAQUE_ORIGIN =
  'sandbox allow-scripts allow-forms allow-modals allow-popups allow-downloads allow-pointer-lock';

export interface Placing {
  port: number;
  /** What the caller's URL has before the sandbox's own path. If there is any, the sandbox shares its origin. */
  prefix: string;
}

type Pair = [name: string, value: string];

/** In their order and spelling, and repeated where they were. */
export function endToEnd({ rawHeaders, headers }: IncomingMessage, dropped: string[]): Pair[] {
  const named = (headers.connection ?? '')
    .toLowerCase()
    .split(/\s*,\s*/)
    .filter((name) => name !== 'content-length');
  const leftOut = new Set([...HOP_BY_HOP, ...named, ...dropped]);
  return rawHeaders.flatMap((name, index): Pair[] =>
    index % 2 === 0 && !leftOut.has(name.toLowerCase()) ? [[name, rawHeaders[index + 1] ?? '']] : [],
  );
}

export function requestHeaders(request: IncomingMessage, { port, prefix }: Placing): Pair[] {
  const { headers, socket } = request;
  const forwarded: Pair[] = [
    ['X-Forwarded-For', socket.remoteAddress ?? ''],
    ['X-Forwarded-Proto', 'http'],
    ['X-Forwarded-Host', headers.host ?? ''],
  ];
  return [
    ['Host', `localhost:${port}`],
    ...endToEnd(request, [...OURS, ...(prefix ? OF_THE_ORIGIN.request : [])]),
    ...forwarded.filter(([name]) => !headers[name.toLowerCase()]),
    ...(prefix ? [['X-Forwarded-Prefix', prefix] as Pair] : []),
    ...(headers['transfer-encoding'] ? [['Transfer-Encoding', 'chunked'] as Pair] : []),
  ];
}

export function responseHeaders(response: IncomingMessage, placing: Placing): Pair[] {
  const passed = endToEnd(response, ['x-request-id', ...(placing.prefix ? OF_THE_ORIGIN.response : [])]);
  return [
    ...passed.map(([name, value]): Pair => [
      name,
      name.toLowerCase() === 'location' ? relocate(value, placing) : value,
    ]),
    ...(placing.prefix ? [['Content-Security-Policy', OPAQUE_ORIGIN] as Pair] : []),
  ];
}

/** A redirect within the sandbox's server must stay under the prefix. */
export function relocate(location: string, { port, prefix }: Placing): string {
  const own = new RegExp(
    `^(?:https?:)?//(?:localhost|127\\.0\\.0\\.1|0\\.0\\.0\\.0):${port}(?:/+|(?=[?#]|$))`,
    'i',
  );
  const path = location.replace(own, '/');
  const alreadyUnder = prefix !== '' && `${path}/`.startsWith(`${prefix}/`);
  return /^\/(?!\/)/.test(path) && !alreadyUnder ? prefix + path : path;
}
