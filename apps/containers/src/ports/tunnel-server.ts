import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { PaddockError, toWireError, TRANSFER_ROUTES } from '@paddock/contracts';
import {
  bearerToken,
  HTTP_STATUS,
  joinStreams,
  matchesSecret,
  refuseUpgrade,
  Settings,
  TUNNEL_PROTOCOL,
} from '@paddock/service';
import { Inventory } from '../node/inventory';

const ROUTE = new RegExp(`^${TRANSFER_ROUTES.tunnel('([\\w-]+)', '(\\d{1,5})')}$`);

/** Joins a peer's connection to a port inside a container, by way of its executor. */
@Injectable()
export class TunnelServer implements OnApplicationBootstrap {
  constructor(
    private readonly inventory: Inventory,
    private readonly settings: Settings,
    private readonly http: HttpAdapterHost,
  ) {}

  onApplicationBootstrap(): void {
    (this.http.httpAdapter.getHttpServer() as Server).on(
      'upgrade',
      (request: IncomingMessage, socket: Socket) => {
        socket.on('error', () => undefined);
        this.open(request, socket).catch((error: unknown) => {
          const wire = toWireError(error);
          refuseUpgrade(socket, HTTP_STATUS[wire.kind], wire);
        });
      },
    );
  }

  private async open({ url = '', headers }: IncomingMessage, socket: Socket): Promise<void> {
    const [, id, port] = ROUTE.exec(url) ?? [];
    if (!id || !matchesSecret(bearerToken(headers.authorization), this.settings.env.INTERNAL_API_TOKEN))
      throw new PaddockError('unauthorized', 'The internal token or the route is wrong.');
    const stream = await this.inventory.ready(id).executor.tunnel(Number(port));
    socket.write(
      `HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ${TUNNEL_PROTOCOL}\r\n\r\n`,
    );
    joinStreams(socket, stream);
  }
}
