import { Controller, Delete, Get, HttpCode, Patch, Post, Req, Res, UseGuards } from '@nestjs/common';
import { LIMITS, Sandboxes, SESSION_PHASES, Snapshots, START_FAILURE } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseJsonBody, parseWith } from '@paddock/service';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { CallerGuard } from '../access/caller.guard';
import { callerGone } from '../http/caller-gone';
import { CREATE_SANDBOX, toNewSandbox } from './create-request';
import { listPage, PAGE, STATE_FILTER } from './listing';
import { assertLabels, parseMetadataFilter } from './metadata';
import { invalid, mapOf, text } from './field-rules';
import { SandboxId } from './sandbox-id';
import { STATES, toSandboxReply } from './sandbox-reply';
import { PhaseWaiter } from './phase-waiter';
import { FORK, PAUSE } from './snapshot-requests';

const LIST = PAGE.extend({ state: STATE_FILTER, metadata: z.string().optional() });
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
    private readonly waiter: PhaseWaiter,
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
  list(@Req() http: Request): Promise<object> {
    const { state, metadata, ...page } = parseWith(LIST, http.query);
    const filters = {
      phases: state && SESSION_PHASES.filter((phase) => state.includes(STATES[phase][0].toLowerCase())),
      metadata: metadata ? parseMetadataFilter(metadata) : [],
    };
    return listPage(
      page,
      (range) => this.bus.request(Sandboxes.list, { ...filters, ...range }),
      toSandboxReply,
    );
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

  /** Clients resume or connect as soon as these answer, so each waits a while for its outcome. */
  @Post(':id/pause')
  async pause(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { operatingMode, snapshotStrategy: claim } = await parseJsonBody(http, PAUSE, '{}');
    const sandbox = await this.bus.request(Sandboxes.pause, { id, mode: operatingMode ?? undefined, claim });
    if (sandbox.phase === 'pausing') await this.waiter.wait(sandbox, callerGone(response));
    response.status(202).end();
  }

  @Post(':id/resume')
  async resume(@SandboxId() id: string, @Res() response: Response): Promise<void> {
    const sandbox = await this.bus.request(Sandboxes.resume, { id });
    if (sandbox.phase === 'resuming') await this.waiter.wait(sandbox, callerGone(response));
    response.status(202).end();
  }

  @Post(':id/fork')
  async fork(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const {
      count,
      operatingMode: mode,
      timeout,
      metadata,
      snapshotStrategy: claim,
    } = await parseJsonBody(http, FORK, '{}');
    assertLabels(metadata ?? {});
    const gone = callerGone(response);
    const created = await this.bus.request(Snapshots.fork, {
      sandbox_id: id,
      count,
      mode,
      claim,
      timeout_seconds: timeout,
      metadata: metadata ?? {},
    });
    const copies = await Promise.all(created.map((copy) => this.waiter.wait(copy, gone)));
    if (gone.aborted)
      await Promise.all(copies.map((copy) => this.bus.request(Sandboxes.delete, { id: copy.id })));
    response.status(202).json({ items: copies.map(toSandboxReply) });
  }
}
