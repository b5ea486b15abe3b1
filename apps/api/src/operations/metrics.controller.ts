import { Controller, Get, Res, UseGuards, type OnModuleInit } from '@nestjs/common';
import type { Response } from 'express';
import { collectDefaultMetrics, register } from 'prom-client';
import { CallerGuard } from '../access/caller.guard';

@Controller('metrics')
@UseGuards(CallerGuard)
export class MetricsController implements OnModuleInit {
  onModuleInit(): void {
    // The default of 10 ms would wake an idle process a hundred times a second.
    collectDefaultMetrics({ eventLoopMonitoringPrecision: 500 });
  }

  @Get()
  async metrics(@Res() response: Response): Promise<void> {
    response.setHeader('Content-Type', register.contentType).end(await register.metrics());
  }
}
