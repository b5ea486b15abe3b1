import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { EXECD_PORT, PaddockError, Sandboxes } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { AccessListener, destinationInPath, mountProxy, type Destination } from '@paddock/proxy';
import { isLoopbackHost, Settings } from '@paddock/service';
import type { NextFunction, Request, Response } from 'express';

/** OpenSandbox's own server hands out `…/44772/proxy/{port}`, so that form leads to the port too. */
const PROXY_PATH = new RegExp(
  `^((?:/v1)?/sandboxes/([\\w-]+)/proxy/(?:${EXECD_PORT}/proxy/)?(\\d+))((?:[/?].*)?)$`,
  's',
);
const ALSO_AT_THE_ROOT = /^\/(sandboxes|pools|snapshots|metrics\/events)(?=[/?]|$)/;

/** The server's own proxy needs no queue. `sessions` keeps the interval, and this only spares it most of the asking. */
@Injectable()
export class DirectRenewal extends AccessListener {
  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {
    super(settings.env.PADDOCK_RENEW_INTENT_MIN_INTERVAL_SECONDS * 100);
  }

  protected async signal(id: string): Promise<void> {
    if (this.settings.env.PADDOCK_RENEW_INTENT_ENABLED)
      await this.bus.request(Sandboxes.renewOnAccess, { id });
  }
}

function locate({ url = '', headers }: IncomingMessage, { env }: Settings): Destination {
  const [, prefix = '', id = '', port = '', rest = ''] = PROXY_PATH.exec(url) ?? [];
  if (!env.PADDOCK_API_KEY && !isLoopbackHost(headers.host))
    throw new PaddockError('unauthorized', 'The Host header is foreign, and no API key is set.');
  return destinationInPath(env.INTERNAL_API_TOKEN, { id, port, prefix, rest });
}

export function mountOpenSandbox(app: NestExpressApplication, settings: Settings): void {
  mountProxy(app, {
    name: '/v1/sandboxes/:id/proxy/:port',
    claims: ({ url = '' }) => PROXY_PATH.test(url),
    locate: (request) => locate(request, settings),
  });
  app.use((request: Request, _response: Response, next: NextFunction) => {
    if (ALSO_AT_THE_ROOT.test(request.url)) request.url = `/v1${request.url}`;
    next();
  });
}
