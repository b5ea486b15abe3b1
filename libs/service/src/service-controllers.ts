import { Controller, Get, Res, type Type } from '@nestjs/common';
import {
  addressOf,
  healthOf,
  metricsOf,
  PaddockError,
  type ServiceHealth,
  type ServiceName,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import type { Response } from 'express';
import { register } from 'prom-client';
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

    @Answers(metricsOf(service))
    reportMetrics(): Promise<object[]> {
      return register.getMetricsAsJSON();
    }

    @Answers(addressOf(service, { perNode }))
    reportAddress(): string {
      if (this.address.url) return this.address.url;
      throw new PaddockError('unavailable', `The ${service} service is still starting.`);
    }
  }
  return PresenceController;
}

/** For a process supervisor's probe of one replica, and for Prometheus. */
@Controller()
export class ProbeController {
  constructor(private readonly health: Health) {}

  @Get('metrics')
  async metrics(@Res() response: Response): Promise<void> {
    response.setHeader('Content-Type', register.contentType).end(await register.metrics());
  }

  @Get('health')
  async probe(@Res() response: Response): Promise<void> {
    const report = await this.health.report();
    const healthy = allUp(report.dependencies);
    response.status(healthy ? 200 : 503).json({ status: healthy ? 'healthy' : 'unhealthy', ...report });
  }
}
