import { Injectable } from '@nestjs/common';
import { PaddockError, warmPoolOf, type NewSandbox, type PoolTemplate } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import { needsOf, newSessionRow } from '../lifecycle/new-session-row';
import { StartSession } from '../lifecycle/start-session';
import { PlaceSession } from '../nodes/place-session';
import { PoolCatalog } from '../pools/pool-catalog';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { sandboxResources } from './sandbox-resources';

@Injectable()
export class CreateSandbox {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly placing: PlaceSession,
    private readonly pools: PoolCatalog,
    private readonly settings: Settings,
  ) {}

  async create(request: NewSandbox): Promise<SessionRow> {
    const { details, metadata, secrets, timeout_seconds: timeout } = request;
    this.checkTimeout(timeout);
    const { pool, env_vars, ...shape } = await this.shapeOf(request);
    const needs = needsOf({ ...shape, warm_pool: pool && warmPoolOf(pool), network: request.network });
    const placement = await this.placing.place(needs);
    const now = Date.now();
    const row = {
      ...newSessionRow(needs, placement, this.settings, now),
      env_vars,
      details,
      metadata,
      pool,
      secrets,
    };
    if (timeout !== null) row.lifetime_deadline = row.listed_until = now + timeout * 1000;
    await this.store.insert(
      row,
      async (transaction) => void (pool && (await this.pools.admit(transaction, pool))),
    );
    this.starting.startInBackground(row);
    return row;
  }

  private checkTimeout(timeout: number | null): void {
    const { PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: least, PADDOCK_SANDBOX_MAX_TIMEOUT_SECONDS: most } =
      this.settings.env;
    if (timeout === null || (timeout >= least && timeout <= most)) return;
    throw new PaddockError(
      'invalid',
      `timeout must be from ${least} to ${most} seconds, not ${timeout}.`,
      'Leave it out for a sandbox that never expires.',
    );
  }

  private async shapeOf({
    source,
    machine,
    env_vars,
  }: NewSandbox): Promise<PoolTemplate & { pool: string | null }> {
    if ('image' in source)
      return {
        pool: null,
        image: source.image,
        resources: sandboxResources(source.resources, this.settings),
        machine,
        env_vars,
      };
    const { name, template } = await this.pools.choose(source.pool);
    const entrypoints = [...template.machine.entrypoints, ...machine.entrypoints];
    return {
      ...template,
      pool: name,
      env_vars: { ...template.env_vars, ...env_vars },
      machine: { ...template.machine, entrypoints },
    };
  }
}
