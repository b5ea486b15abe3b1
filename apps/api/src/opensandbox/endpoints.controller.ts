import { Controller, Get, Param, Req, UseGuards } from '@nestjs/common';
import { Sandboxes } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { credentialsFor } from '@paddock/proxy';
import { Settings } from '@paddock/service';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { invalid } from './parse-body';
import { SandboxId } from './sandbox-id';
import { parsePort } from './server-proxy';

@Controller('v1/sandboxes/:id/endpoints')
@UseGuards(CallerGuard)
export class EndpointsController {
  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  /** A sandbox has no address of its own, so every endpoint is the server's proxy, asked for or not. */
  @Get(':port')
  async get(@SandboxId() id: string, @Param('port') given: string, @Req() http: Request): Promise<object> {
    const port = parsePort(given);
    if (http.query['expires'] !== undefined)
      throw invalid('Paddock does not support signed routes.', 'SANDBOX::API_NOT_SUPPORTED');
    const { secure_access: secure } = await this.bus.request(Sandboxes.route, { id });
    const { INTERNAL_API_TOKEN: secret, PADDOCK_PUBLIC_ADDRESS: address = http.headers.host } =
      this.settings.env;
    return {
      endpoint: `${address}/sandboxes/${id}/proxy/${port}`,
      headers: credentialsFor(secret, { id, port, secure }),
    };
  }
}
