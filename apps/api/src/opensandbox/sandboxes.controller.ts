import { Controller, Delete, Get, HttpCode, Patch, Post, Req, Res, UseGuards } from '@nestjs/common';
import { LIMITS, Sandboxes, SESSION_PHASES, Sessions, START_FAILURE } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseJsonBody, parseWith } from '@paddock/service';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { CallerGuard } from '../access/caller.guard';
import { callerGone } from '../http/caller-gone';
import { CREATE_SANDBOX, toNewSandbox } from './create-request';
import { assertLabels, parseMetadataFilter } from './metadata';
import { invalid, mapOf, text, wholeNumberText } from './field-rules';
import { SandboxId } from './sandbox-id';
import { STATES, toSandboxReply } from './sandbox-reply';
import { StartWaiter } from './start-waiter';

const LIST = z.object({
  state: z.union([z.string(), z.array(z.string())]).optional(),
  metadata: z.string().optional(),
  page: wholeNumberText(1, 1_000_000).default(1),
  pageSize: wholeNumberText(1, 200).default(20),
});
const METADATA_PATCH = mapOf(text(1024).nullable(), 2 * LIMITS.metadataEntries);
const RENEWAL = z.object({
  expiresAt: z
    .string()
    .toUpperCase()
    .pipe(z.iso.datetime({ offset: true, local: true })),
});

@Controller('v1/sandboxes')
@UseGuards(CallerGuard)
export class SandboxesController {
  constructor(
    private readonly bus: Bus,
    private readonly waiter: StartWaiter,
  ) {}

  @Post()
  async create(@Req() http: Request, @Res() response: Response): Promise<void> {
    const gone = callerGone(response);
    const created = await this.bus.request(
      Sandboxes.create,
      toNewSandbox(await parseJsonBody(http, CREATE_SANDBOX)),
    );
    const sandbox = await this.waiter.wait(created, gone);
    const failure =
      sandbox.phase === 'failed' && sandbox.status_reason?.startsWith(START_FAILURE) && sandbox.status_reason;
    // In neither case does the caller learn its id, so nobody else would delete it.
    if (failure || gone.aborted) await this.bus.request(Sandboxes.delete, { id: sandbox.id });
    if (failure) throw invalid(failure, 'SANDBOX::START_FAILED');
    response.status(202).location(`/v1/sandboxes/${sandbox.id}`).json(toSandboxReply(sandbox));
  }

  @Get()
  async list(@Req() http: Request): Promise<object> {
    const { state, metadata, page, pageSize } = parseWith(LIST, http.query);
    const states = [state ?? []]
      .flat()
      .filter(Boolean)
      .map((name) => name.toLowerCase());
    const { items, total } = await this.bus.request(Sandboxes.list, {
      phases:
        states.length > 0
          ? SESSION_PHASES.filter((phase) => states.includes(STATES[phase][0].toLowerCase()))
          : undefined,
      metadata: metadata ? parseMetadataFilter(metadata) : [],
      limit: pageSize,
      offset: (page - 1) * pageSize,
    });
    const totalPages = Math.ceil(total / pageSize);
    return {
      items: items.map(toSandboxReply),
      pagination: { page, pageSize, totalItems: total, totalPages, hasNextPage: page < totalPages },
    };
  }

  @Get(':id')
  async get(@SandboxId() id: string): Promise<object> {
    return toSandboxReply(await this.bus.request(Sandboxes.get, { id }));
  }

  @Delete(':id')
  @HttpCode(204)
  async delete(@SandboxId() id: string): Promise<void> {
    await this.bus.request(Sandboxes.delete, { id });
  }

  @Patch(':id/metadata')
  async patchMetadata(@SandboxId() id: string, @Req() http: Request): Promise<object> {
    const changes = await parseJsonBody(http, METADATA_PATCH);
    assertLabels(changes);
    return toSandboxReply(await this.bus.request(Sandboxes.patchMetadata, { id, changes }));
  }

  @Post(':id/renew-expiration')
  @HttpCode(200)
  async renew(@SandboxId() id: string, @Req() http: Request): Promise<{ expiresAt: string }> {
    const { expiresAt } = await parseJsonBody(http, RENEWAL);
    const time = Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(expiresAt) ? expiresAt : `${expiresAt}Z`);
    await this.bus.request(Sandboxes.renew, { id, expires_at: time });
    return { expiresAt: new Date(time).toISOString() };
  }

  @Post(':id/pause')
  @HttpCode(202)
  async pause(@SandboxId() id: string): Promise<void> {
    await this.bus.request(Sandboxes.get, { id });
    await this.bus.request(Sessions.pause, { id });
  }

  @Post(':id/resume')
  @HttpCode(202)
  async resume(@SandboxId() id: string): Promise<void> {
    await this.bus.request(Sandboxes.get, { id });
    await this.bus.request(Sessions.resume, { id });
  }
}
