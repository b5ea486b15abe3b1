import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';
import type { Destination } from './destination';
import { PortProxy } from './port-proxy';

export interface Routing {
  /** The route's name in logs and metrics. */
  name: string;
  claims(request: IncomingMessage): boolean;
  /** Throws for a request that must go nowhere. */
  locate(request: IncomingMessage): Destination;
}

/** Before the router, which would decode and normalise what has to reach the sandbox as it was written. */
export function mountProxy(app: NestExpressApplication, routing: Routing): void {
  const proxy = app.get(PortProxy);
  app.use((request: Request, response: Response, next: NextFunction) => {
    if (!routing.claims(request)) return next();
    request.route = { path: routing.name };
    void proxy.forward(request, response, () => routing.locate(request));
  });
  const server: Server = app.getHttpServer();
  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    if (request.headers.upgrade?.toLowerCase() === 'h2c' || !routing.claims(request))
      return withoutUpgrade(server, request, socket, head);
    void proxy.upgrade(request, socket, head, () => routing.locate(request));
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
