import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { EXECD_PORT, PaddockError, quote, toSessionId } from '@paddock/contracts';
import { HttpRefusal, PortProxy, type Destination } from '@paddock/proxy';
import type { NextFunction, Request, Response } from 'express';
import { isLoopbackHost } from '../access/local-origin';
import { invalid } from './parse-body';

/** OpenSandbox's own server hands out `…/44772/proxy/{port}`, so that form leads to the port too. */
const PROXY_PATH = new RegExp(
  `^((?:/v1)?/sandboxes/([\\w-]+)/proxy/(?:${EXECD_PORT}/proxy/)?(\\d+))(?=[/?]|$)/?(.*)$`,
  's',
);
const ALSO_AT_THE_ROOT = /^\/(sandboxes|pools|snapshots|metrics\/events)(?=[/?]|$)/;

export function parsePort(given: string): number {
  if (/^\d{1,5}$/.test(given) && Number(given) >= 1 && Number(given) <= 65_535) return Number(given);
  throw invalid(`A port is from 1 to 65535, not ${quote(given)}.`, 'SANDBOX::INVALID_PORT');
}

function locate({ url = '', headers }: IncomingMessage, hasKey: boolean): Destination {
  const [, prefix, id = '', port = '', rest] = PROXY_PATH.exec(url) ?? [];
  if (!prefix) throw new HttpRefusal(404, 'Only the proxy to a sandbox takes an upgrade.');
  if (!hasKey && !isLoopbackHost(headers.host))
    throw new PaddockError('unauthorized', 'The Host header is foreign, and no API key is set.');
  return { id: toSessionId(id), port: parsePort(port), prefix, path: `/${rest}` };
}

/** Before the router, which would decode and normalise what has to reach the sandbox as it was written. */
export function mountOpenSandbox(app: NestExpressApplication, hasKey: boolean): void {
  const proxy = app.get(PortProxy);
  app.use((request: Request, response: Response, next: NextFunction) => {
    if (PROXY_PATH.test(request.url)) {
      request.route = { path: '/v1/sandboxes/:id/proxy/:port' };
      return void proxy.forward(request, response, () => locate(request, hasKey));
    }
    if (ALSO_AT_THE_ROOT.test(request.url)) request.url = `/v1${request.url}`;
    next();
  });
  const server: Server = app.getHttpServer();
  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    if (request.headers.upgrade?.toLowerCase() === 'h2c')
      return withoutUpgrade(server, request, socket, head);
    void proxy.upgrade(request, socket, head, () => locate(request, hasKey));
  });
}

/** Java's client and `curl --http2` offer HTTP/2 on ordinary requests. Node calls that an upgrade, so it is read again as none. */
function withoutUpgrade(
  server: Server,
  { method, url, rawHeaders }: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): void {
  const lines = rawHeaders.flatMap((name, index) =>
    index % 2 === 0 && !/^(upgrade|http2-settings)$/i.test(name)
      ? `${name}: ${rawHeaders[index + 1]}\r\n`
      : [],
  );
  socket.unshift(
    Buffer.concat([Buffer.from(`${method} ${url} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1'), head]),
  );
  server.emit('connection', socket);
}
