import { Controller, Get, Res, type Type } from '@nestjs/common';
import { addressOf, healthOf, PaddockError, type ServiceHealth, type ServiceName } from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import type { Response } from 'express';
import { allUp, Health } from './health';

/** Where other services reach this replica's HTTP server, once it listens. */
export class OwnAddress {
  url?: string;
}

/** What every service answers over NATS. */
export function presenceController(service: ServiceName, perNode: boolean): Type {
  @Controller()
  class PresenceController {
    constructor(
      private readonly health: Health,
      private readonly address: OwnAddress,
    ) {}

    @Answers(healthOf(service))
    reportHealth(): Promise<ServiceHealth> {
      return this.health.report();
    }

    @Answers(addressOf(service, { perNode }))
    reportAddress(): string {
      if (this.address.url) return this.address.url;
      throw new PaddockError('unavailable', `The ${service} service is still starting.`);
    }
  }
  return PresenceController;
}

/** For a process supervisor's probe of one replica. */
@Controller()
export class ProbeController {
  constructor(private readonly health: Health) {}

  @Get('health')
  async probe(@Res() response: Response): Promise<void> {
    const report = await this.health.report();
    const healthy = allUp(report.dependencies);
    response.status(healthy ? 200 : 503).json({ status: healthy ? 'healthy' : 'unhealthy', ...report });
  }
}
