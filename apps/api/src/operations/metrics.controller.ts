import { Controller, Get, Res, UseGuards } from '@nestjs/common';
import { BACK_END_SERVICES, metricsOf } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Response } from 'express';
import { AggregatorRegistry, register } from 'prom-client';
import { CallerGuard } from '../access/caller.guard';

@Controller('metrics')
@UseGuards(CallerGuard)
export class MetricsController {
  constructor(private readonly bus: Bus) {}

  @Get()
  async metrics(@Res() response: Response): Promise<void> {
    // Under `paddock serve`, which holds the other end of that channel, each service has one replica. Among
    // several, a request would reach any one of them, and its counters would seem to jump.
    const services = process.connected ? BACK_END_SERVICES : [];
    const others = services.map((service) => this.bus.request(metricsOf(service), null).catch(() => []));
    const all = await Promise.all([register.getMetricsAsJSON(), ...others]);
    // Every series has its own `service` label, so summing keeps each as it is. Other ways would drop some.
    const merged = AggregatorRegistry.aggregate(
      all.map((metrics) => metrics.map((metric) => ({ ...metric, aggregator: 'sum' }))),
    );
    response.setHeader('Content-Type', merged.contentType).end(await merged.metrics());
  }
}
