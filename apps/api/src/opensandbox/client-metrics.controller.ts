import { Controller, HttpCode, Post, Req, UseGuards } from '@nestjs/common';
import { parseJsonBody } from '@paddock/service';
import type { Request } from 'express';
import { Histogram } from 'prom-client';
import { z } from 'zod';
import { CallerGuard } from '../access/caller.guard';

const EVENT = z.object({
  eventType: z.literal('sandbox.create'),
  createDurationMs: z.number().min(0).max(86_400_000),
  success: z.boolean(),
});

const durations = new Histogram({
  name: 'paddock_client_create_seconds',
  help: "Time from a create until the sandbox answers, as OpenSandbox's clients report it.",
  labelNames: ['success'],
  buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60],
});

@Controller('v1/metrics/events')
@UseGuards(CallerGuard)
export class ClientMetricsController {
  @Post()
  @HttpCode(204)
  async report(@Req() http: Request): Promise<void> {
    const { createDurationMs, success } = await parseJsonBody(http, EVENT);
    durations.observe({ success: String(success) }, createDurationMs / 1000);
  }
}
