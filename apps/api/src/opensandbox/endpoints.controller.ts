import { Controller, Get, Param, Req, UseGuards } from '@nestjs/common';
import { Sandboxes } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import {
  credentialsFor,
  INGRESS_HEADER,
  labelOf,
  parsePort,
  signRoute,
  type Signature,
} from '@paddock/proxy';
import { parseWith, Settings } from '@paddock/service';
import type { Request } from 'express';
import { z } from 'zod';
import { CallerGuard } from '../access/caller.guard';
import { wholeNumberText } from './field-rules';
import { SandboxId } from './sandbox-id';

const QUERY = z.object({
  use_server_proxy: z.stringbool().default(false),
  expires: wholeNumberText(1, Number.MAX_SAFE_INTEGER)
    .refine((seconds) => seconds >= Date.now() / 1000, 'must be in the future')
    .optional(),
});

interface Endpoint {
  endpoint: string;
  headers?: Record<string, string>;
}

@Controller('v1/sandboxes/:id/endpoints')
@UseGuards(CallerGuard)
export class EndpointsController {
  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  /** A sandbox has no address of its own, so without a gateway every endpoint is the server's proxy. */
  @Get(':port')
  async get(@SandboxId() id: string, @Param('port') given: string, @Req() http: Request): Promise<Endpoint> {
    const port = parsePort(given);
    const { use_server_proxy: viaServer, expires } = parseWith(QUERY, http.query);
    const { secure_access } = await this.bus.request(Sandboxes.route, { id });
    const {
      INTERNAL_API_TOKEN: secret,
      PADDOCK_PUBLIC_ADDRESS: address = http.headers.host,
      PADDOCK_GATEWAY_ADDRESS: gateway,
    } = this.settings.env;
    const signature = expires === undefined ? undefined : signRoute(secret, id, port, expires);
    const { endpoint, headers }: Endpoint =
      gateway && !viaServer
        ? this.atGateway(gateway, id, port, signature)
        : { endpoint: [address, 'sandboxes', id, 'proxy', port, ...(signature ?? [])].join('/') };
    // A signed route is for handing on, and the token would outlast it.
    return {
      endpoint,
      headers: { ...headers, ...credentialsFor(secret, { id, port, secure: secure_access && !signature }) },
    };
  }

  private atGateway(address: string, id: string, port: number, signature?: Signature): Endpoint {
    const label = labelOf(id, port, signature);
    if (address.startsWith('*.')) return { endpoint: label + address.slice(1) };
    if (this.settings.env.PADDOCK_GATEWAY_ROUTING === 'header')
      return { endpoint: address, headers: { [INGRESS_HEADER]: label } };
    return { endpoint: [address, id, port, ...(signature ?? [])].join('/') };
  }
}
