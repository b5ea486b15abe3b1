import { Injectable } from '@nestjs/common';
import {
  ALLOW_ALL,
  assertSameRequest,
  overrideResources,
  PaddockError,
  parseSize,
  Templates,
} from '@paddock/contracts';
import type { CreateSessionRequest, Idempotency, NewSession, Template } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { isDuplicateKey } from '@paddock/persistence';
import { Settings } from '@paddock/service';
import { firstDeadlines } from '../expiry/deadline';
import { PlaceSession } from '../nodes/place-session';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { newSessionRow } from './new-session-row';
import { StartSession } from './start-session';

const MAX_TIMEOUT_SECONDS = 3600;

@Injectable()
export class CreateSession {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly placing: PlaceSession,
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  async create({ request, idempotency }: NewSession): Promise<SessionRow> {
    this.checkRanges(request);
    const earlier = await this.findEarlier(idempotency);
    if (earlier) return earlier;
    const { row, warm } = await this.plan(
      request,
      await this.usableTemplate(request.template_id),
      idempotency,
    );
    try {
      await this.store.insert(row, warm);
    } catch (error) {
      // Two requests with one key raced. The place that the loser reserved lapses by itself.
      const winner = isDuplicateKey(error) && (await this.findEarlier(idempotency));
      if (winner) return winner;
      throw error;
    }
    this.starting.startInBackground(row);
    return row;
  }

  private checkRanges({ timeout, resources }: CreateSessionRequest): void {
    const { PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: minTimeout, PADDOCK_SESSION_MIN_DISK: minDisk } =
      this.settings.env;
    if (typeof timeout === 'number' && (timeout < minTimeout || timeout > MAX_TIMEOUT_SECONDS)) {
      throw new PaddockError(
        'invalid',
        `timeout must be from ${minTimeout} to ${MAX_TIMEOUT_SECONDS} seconds, not ${timeout}.`,
      );
    }
    if (resources?.disk && parseSize(resources.disk) < parseSize(minDisk)) {
      throw new PaddockError('invalid', `resources.disk must be a size from "${minDisk}" to "50Gi".`);
    }
  }

  private async findEarlier(idempotency: Idempotency | null): Promise<SessionRow | undefined> {
    if (!idempotency) return undefined;
    const row = await this.store.find({ idempotency_key: idempotency.key });
    if (row) assertSameRequest(idempotency, row.idempotency_fingerprint);
    return row;
  }

  private async usableTemplate(id: string): Promise<Template> {
    const template = await this.bus.request(Templates.get, { id });
    if (!template.deprecated) return template;
    throw new PaddockError(
      'conflict',
      `Template "${id}" is deprecated.`,
      'Choose another from GET /api/v1/templates.',
    );
  }

  private async plan(
    request: CreateSessionRequest,
    template: Template,
    idempotency: Idempotency | null,
  ): Promise<{ row: SessionRow; warm: boolean }> {
    const resources = overrideResources(template.default_resources, request.resources);
    const network = template.security_context.network_enabled
      ? { required: true, policy: ALLOW_ALL, vault_hosts: null, revision: 1 }
      : null;
    const needs = {
      warm_pool: template.id,
      machine: null,
      image: template.image,
      network,
      resources,
    };
    const { placement, warm } = await this.placing.place(needs);
    const now = Date.now();
    const timeout = request.timeout ?? null;
    const { PADDOCK_SESSION_IDLE_SECONDS: idleSeconds, PADDOCK_SESSION_LIFETIME_SECONDS: lifetimeSeconds } =
      this.settings.env;
    const row = {
      ...newSessionRow(needs, placement, this.settings, now),
      template_id: template.id,
      env_vars: request.env_vars ?? {},
      warm_language: template.warm_language,
      preload_modules: template.preload_modules,
      timeout,
      ...firstDeadlines(now, timeout ?? idleSeconds, lifetimeSeconds),
      idempotency_key: idempotency?.key ?? null,
      idempotency_fingerprint: idempotency?.fingerprint ?? null,
    };
    return { row, warm };
  }
}
