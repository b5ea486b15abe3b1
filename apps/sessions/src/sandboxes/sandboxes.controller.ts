import { Controller } from '@nestjs/common';
import {
  Sandboxes,
  type NewSandbox,
  type Page,
  type PauseRequest,
  type Sandbox,
  type SandboxQuery,
  type SandboxRoute,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { Settings } from '@paddock/service';
import { TouchSession } from '../expiry/touch-session';
import { EndSession } from '../lifecycle/end-session';
import { PauseSession } from '../pausing/pause-session';
import { ResumeSession } from '../pausing/resume-session';
import { RenewOnAccess } from '../renewal/renew-on-access';
import { SnapshotStore } from '../snapshots/snapshot.store';
import { toRoute, toSandbox } from '../store/session-views';
import type { SessionRow } from '../store/session.table';
import { CreateSandbox } from './create-sandbox';
import { SandboxStore } from './sandbox.store';

/** A client's clock may be this far ahead of ours. */
const CLOCK_ALLOWANCE_MS = 60_000;

@Controller()
export class SandboxesController {
  constructor(
    private readonly store: SandboxStore,
    private readonly creation: CreateSandbox,
    private readonly ending: EndSession,
    private readonly activity: TouchSession,
    private readonly renewal: RenewOnAccess,
    private readonly pausing: PauseSession,
    private readonly resuming: ResumeSession,
    private readonly snapshots: SnapshotStore,
    private readonly settings: Settings,
  ) {}

  @Answers(Sandboxes.create)
  async create(request: NewSandbox): Promise<Sandbox> {
    return toSandbox(await this.creation.create(request));
  }

  @Answers(Sandboxes.get)
  async get({ id }: { id: string }): Promise<Sandbox> {
    return this.view(await this.store.get(id));
  }

  @Answers(Sandboxes.list)
  async list(query: SandboxQuery): Promise<Page<Sandbox>> {
    const { items, total } = await this.store.list(query);
    return { items: await Promise.all(items.map((row) => this.view(row))), total };
  }

  /** Ended first: if we die in between, it must not live on where nobody can see it. */
  @Answers(Sandboxes.delete)
  async delete({ id }: { id: string }): Promise<void> {
    await this.store.get(id);
    await this.ending.terminate(id);
    await this.store.unlist(id);
  }

  @Answers(Sandboxes.patchMetadata)
  async patchMetadata({
    id,
    changes,
  }: {
    id: string;
    changes: Record<string, string | null>;
  }): Promise<Sandbox> {
    return this.view(await this.store.patchMetadata(id, changes));
  }

  @Answers(Sandboxes.renew)
  renew({ id, expires_at }: { id: string; expires_at: number }): Promise<void> {
    const { PADDOCK_SANDBOX_MAX_TIMEOUT_SECONDS: timeout, PADDOCK_SESSION_LIFETIME_SECONDS: lifetime } =
      this.settings.env;
    return this.store.renew(id, expires_at, ({ machine, created_at }) =>
      machine ? Date.now() + timeout * 1000 + CLOCK_ALLOWANCE_MS : created_at + lifetime * 1000,
    );
  }

  @Answers(Sandboxes.pause)
  async pause(request: PauseRequest): Promise<Sandbox> {
    await this.store.get(request.id);
    return toSandbox(await this.pausing.pause(request));
  }

  @Answers(Sandboxes.resume)
  async resume({ id }: { id: string }): Promise<Sandbox> {
    await this.store.get(id);
    return toSandbox(await this.resuming.resume(id));
  }

  @Answers(Sandboxes.renewOnAccess)
  renewOnAccess({ id }: { id: string }): Promise<void> {
    return this.renewal.renew(id);
  }

  @Answers(Sandboxes.route)
  async route({ id }: { id: string }): Promise<SandboxRoute> {
    const row = await this.store.get(id);
    return toRoute(row.idle_deadline === null ? row : await this.activity.note(row));
  }

  @Answers(Sandboxes.wake)
  async wake({ id }: { id: string }): Promise<SandboxRoute> {
    return toRoute(await this.resuming.wake(id));
  }

  private async view(row: SessionRow): Promise<Sandbox> {
    return toSandbox(row, await this.snapshots.find(row.snapshot_id));
  }
}
