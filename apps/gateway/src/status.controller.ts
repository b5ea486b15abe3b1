import { Controller, Get, Res } from '@nestjs/common';
import { allUp, Health } from '@paddock/service';
import type { Response } from 'express';

@Controller()
export class StatusController {
  constructor(private readonly health: Health) {}

  /** Redis is left out, since traffic flows without it. */
  @Get(['health', 'status.ok'])
  async status(@Res() response: Response): Promise<void> {
    const healthy = allUp((await this.health.report()).dependencies);
    response.status(healthy ? 200 : 503).json({ status: healthy ? 'healthy' : 'unhealthy' });
  }
}
