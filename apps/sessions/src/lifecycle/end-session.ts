import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Where } from '@paddock/persistence';
import { Background } from '@paddock/service';
import { RemoveContainer } from '../nodes/remove-container';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import type { EndedStatus } from './transitions';

const RELEASE_WAIT_MS = 10_000;

@Injectable()
export class EndSession {
  constructor(
    private readonly store: SessionStore,
    private readonly removal: RemoveContainer,
    private readonly background: Background,
  ) {}

  /** Waits a while for the container to go, so that the caller usually finds the last files already saved. */
  async terminate(id: string): Promise<void> {
    await this.end(id, 'terminated', 'It was terminated on request.');
    const session = await this.store.get(id);
    if (session.check_at === null) return;
    await Promise.race([this.release(session), sleep(RELEASE_WAIT_MS, undefined, { ref: false })]);
  }

  async end(id: string, status: EndedStatus, reason: string, guard?: Where<SessionRow>): Promise<void> {
    const ended = await this.store.move(id, { status, status_reason: reason }, guard);
    if (ended) void this.release(ended);
  }

  /** Removes an ended session's container. Until that has worked, the reconciler keeps coming back. */
  release(session: SessionRow): Promise<void> {
    const { id } = session;
    return this.background.runOnce(`release session ${id}`, async () => {
      await this.removal.remove(session, { save: true });
      await this.store.reschedule({ id }, { check_at: null });
    });
  }
}
