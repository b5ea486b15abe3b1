import { Controller, Get, Req, Res, UseGuards } from '@nestjs/common';
import { Containers, hasEnded, isErrorOfKind, Sandboxes, type Sandbox } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseWith } from '@paddock/service';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { CallerGuard } from '../access/caller.guard';
import { wholeNumberText } from './field-rules';
import { SandboxId } from './sandbox-id';
import { STATES } from './sandbox-reply';

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const LOGS = z.object({
  scope: z.enum(['container', 'process', 'lifecycle', 'all']).optional(),
  tail: wholeNumberText(1, 10_000).optional(),
  since: z
    .string()
    .regex(/^\d{1,6}[smhd]$/, 'must be like 10m or 1h')
    .optional(),
});
const EVENTS = z.object({
  scope: z.enum(['lifecycle', 'runtime', 'container', 'all']).optional(),
  limit: wholeNumberText(1, 500).default(50),
});
const SUMMARY = z.object({
  tail: wholeNumberText(1, 10_000).default(50),
  event_limit: wholeNumberText(1, 500).default(20),
});

@Controller('v1/sandboxes/:id/diagnostics')
@UseGuards(CallerGuard)
export class DiagnosticsController {
  constructor(private readonly bus: Bus) {}

  @Get('logs')
  async logs(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { scope, since, tail = scope ? 10_000 : 100 } = parseWith(LOGS, http.query);
    const sandbox = await this.bus.request(Sandboxes.get, { id });
    const from = since ? Date.now() - parseInt(since, 10) * (UNIT_MS[since.slice(-1)] ?? 0) : undefined;
    const output = scope === 'lifecycle' ? '' : await this.outputOf(sandbox, tail, from);
    const content = (scope === 'lifecycle' || scope === 'all' ? eventsOf(sandbox, 500) : '') + output;
    send(
      response,
      content,
      scope && { sandboxId: id, kind: 'logs', scope, truncated: output.split('\n').length > tail },
    );
  }

  @Get('events')
  async events(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { scope, limit } = parseWith(EVENTS, http.query);
    const sandbox = await this.bus.request(Sandboxes.get, { id });
    send(
      response,
      eventsOf(sandbox, limit),
      scope && { sandboxId: id, kind: 'events', scope, truncated: sandbox.history.length > limit },
    );
  }

  @Get('inspect')
  async inspect(@SandboxId() id: string, @Res() response: Response): Promise<void> {
    send(response, describe(await this.bus.request(Sandboxes.get, { id })));
  }

  @Get('summary')
  async summary(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { tail, event_limit } = parseWith(SUMMARY, http.query);
    const sandbox = await this.bus.request(Sandboxes.get, { id });
    send(
      response,
      `${describe(sandbox)}\nEvents\n${eventsOf(sandbox, event_limit)}\nLogs\n${await this.outputOf(sandbox, tail)}`,
    );
  }

  @Get('context')
  async context(@SandboxId() id: string): Promise<object> {
    const { runtime_type, runtime_node, container_id, phase } = await this.bus.request(Sandboxes.get, { id });
    return {
      sandboxId: id,
      backendType: runtime_type,
      backendIdentifiers: { node: runtime_node, container: container_id },
      state: STATES[phase][0],
    };
  }

  /** Once its container is gone, the reason for its end has the last of its output. */
  private async outputOf(
    { phase, status_reason, container_id, runtime_node }: Sandbox,
    tail: number,
    since?: number,
  ): Promise<string> {
    if (hasEnded({ status: phase })) return `${status_reason}\n`;
    return this.bus
      .request(Containers.logs, { container_id, tail, since }, { node: runtime_node })
      .catch((error: unknown) => {
        if (!isErrorOfKind(error, 'container_not_found')) throw error;
        return '';
      });
  }
}

function eventsOf({ history }: Sandbox, limit: number): string {
  return history
    .slice(-limit)
    .map(({ at, phase, reason }) => `${`${at} ${STATES[phase][0]} ${reason ?? ''}`.trim()}\n`)
    .join('');
}

function describe({ history: _history, ...sandbox }: Sandbox): string {
  return Object.entries(sandbox)
    .map(([name, value]) => `${name.padEnd(14)} ${JSON.stringify(value)}\n`)
    .join('');
}

/** With a scope, the text comes inside a descriptor. */
function send(response: Response, content: string, descriptor?: object): void {
  const contentType = 'text/plain; charset=utf-8';
  if (descriptor)
    response.json({
      ...descriptor,
      delivery: 'inline',
      contentType,
      content,
      contentLength: Buffer.byteLength(content),
    });
  else response.type(contentType).setHeader('X-Content-Type-Options', 'nosniff').send(content);
}
