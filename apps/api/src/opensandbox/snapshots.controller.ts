import { Controller, Delete, Get, HttpCode, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { Snapshots, toSessionId, type Snapshot, type SnapshotPhase } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseJsonBody, parseWith } from '@paddock/service';
import type { Request, Response } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { text } from './field-rules';
import { listPage, PAGE, STATE_FILTER } from './listing';
import { SandboxId } from './sandbox-id';
import { NEW_SNAPSHOT } from './snapshot-requests';

const STATES: Record<SnapshotPhase, [state: string, reason: string]> = {
  Pending: ['Creating', 'snapshot_accepted'],
  Committing: ['Creating', 'snapshot_committing'],
  Ready: ['Ready', 'snapshot_ready'],
  Failed: ['Failed', 'snapshot_capture_failed'],
  Deleting: ['Deleting', 'snapshot_deleting'],
};
const LIST = PAGE.extend({
  state: STATE_FILTER,
  sandboxId: text(255).optional(),
  name: text(255).optional(),
});

function toReply({
  id,
  sandbox_id,
  name,
  phase,
  reason: message,
  bytes,
  created_at,
  updated_at,
}: Snapshot): object {
  const [state, reason] = STATES[phase];
  return {
    id,
    sandboxId: sandbox_id,
    name: name ?? undefined,
    sizeBytes: bytes ?? undefined,
    status: { state, reason, message: message ?? undefined, lastTransitionAt: updated_at },
    createdAt: created_at,
  };
}

@Controller('v1')
@UseGuards(CallerGuard)
export class SnapshotsController {
  constructor(private readonly bus: Bus) {}

  @Post('sandboxes/:id/snapshots')
  async create(@SandboxId() id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { name, snapshotStrategy: claim } = await parseJsonBody(http, NEW_SNAPSHOT, '{}');
    const snapshot = await this.bus.request(Snapshots.create, { sandbox_id: id, name: name ?? null, claim });
    response.status(202).location(`/v1/snapshots/${snapshot.id}`).json(toReply(snapshot));
  }

  @Get('snapshots')
  list(@Req() http: Request): Promise<object> {
    const { state, sandboxId, name, ...page } = parseWith(LIST, http.query);
    const phases =
      state &&
      (Object.keys(STATES) as SnapshotPhase[]).filter((phase) =>
        state.includes(STATES[phase][0].toLowerCase()),
      );
    const filters = {
      phases,
      name: name || undefined,
      sandbox_id: sandboxId ? toSessionId(sandboxId) : undefined,
    };
    return listPage(page, (range) => this.bus.request(Snapshots.list, { ...filters, ...range }), toReply);
  }

  @Get('snapshots/:id')
  async get(@Param('id') id: string): Promise<object> {
    return toReply(await this.bus.request(Snapshots.get, { id }));
  }

  @Delete('snapshots/:id')
  @HttpCode(204)
  async delete(@Param('id') id: string): Promise<void> {
    await this.bus.request(Snapshots.delete, { id });
  }
}
