import { Injectable } from '@nestjs/common';
import type { ForkRequest } from '@paddock/contracts';
import { Background } from '@paddock/service';
import { EndSession } from '../lifecycle/end-session';
import { StartSession } from '../lifecycle/start-session';
import { CreateSandbox } from '../sandboxes/create-sandbox';
import { SandboxStore } from '../sandboxes/sandbox.store';
import type { SessionRow } from '../store/session.table';
import { TakeSnapshot } from './take-snapshot';

/** The copies are stored at once, and each starts when the one snapshot is ready. It makes all of them or none. */
@Injectable()
export class ForkSandbox {
  constructor(
    private readonly sandboxes: SandboxStore,
    private readonly taking: TakeSnapshot,
    private readonly creation: CreateSandbox,
    private readonly starting: StartSession,
    private readonly ending: EndSession,
    private readonly background: Background,
  ) {}

  async fork(request: ForkRequest): Promise<SessionRow[]> {
    const { sandbox_id, count, mode, claim, timeout_seconds } = request;
    this.creation.checkTimeout(timeout_seconds ?? null);
    const source = await this.sandboxes.get(sandbox_id);
    const snapshot = await this.taking.begin(source, { purpose: 'fork', mode, claim, name: null });
    const copies: SessionRow[] = [];
    try {
      while (copies.length < count) copies.push(await this.creation.copy(source, snapshot, request));
    } catch (error) {
      for (const { id } of copies) await this.ending.terminate(id).then(() => this.sandboxes.unlist(id));
      throw error;
    }
    const begun = await this.taking.advance(snapshot).catch(() => snapshot);
    this.background.run(`fork ${sandbox_id}`, async () => {
      await this.taking.finish(begun);
      for (const copy of copies) this.starting.startInBackground(copy);
    });
    return copies;
  }
}
