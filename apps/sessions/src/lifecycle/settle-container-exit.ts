import { Injectable } from '@nestjs/common';
import { Executions, hasEnded, isErrorOfKind, START_FAILURE, type ContainerExit } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { PlaceSession } from '../nodes/place-session';
import { RemoveContainer } from '../nodes/remove-container';
import { SessionStore } from '../store/session.store';
import { givesUpContainer, type SessionRow } from '../store/session.table';
import { EndSession } from './end-session';
import { needsOf } from './new-session-row';
import { StartSession } from './start-session';

const START_RETRIES = 3;

/** A session whose container is lost gets a new one if it is still starting or has work to finish. Otherwise it ends. */
@Injectable()
export class SettleContainerExit {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly ending: EndSession,
    private readonly removal: RemoveContainer,
    private readonly placing: PlaceSession,
    private readonly bus: Bus,
  ) {}

  async settle(exit: ContainerExit): Promise<void> {
    const session = await this.store.get(exit.session_id);
    const { id, container_id } = session;
    if (hasEnded(session) || (exit.container_id ?? container_id) !== container_id) return;
    // A sandbox's own code may end before its start has been reported.
    const byEntrypoint = session.machine !== null && exit.exit_code >= 0 && !exit.retryable;
    if (givesUpContainer(session)) {
      if (session.status === 'resuming')
        return this.stayPaused(
          session,
          byEntrypoint
            ? `Its entrypoint exited with code ${exit.exit_code}.\n${exit.exit_reason}`
            : exit.exit_reason,
        );
      // It may have been saved already. Its pause finds that out.
      if (session.status === 'paused' || !byEntrypoint) return;
    }
    const starting = session.status === 'creating' && !byEntrypoint;
    const reason = starting
      ? `${START_FAILURE} ${exit.exit_reason}`
      : `Its container exited with code ${exit.exit_code}: ${exit.exit_reason}`;
    const end = (status: 'completed' | 'failed', why = reason): Promise<void> =>
      this.ending.end(id, status, why, { container_id });
    if (byEntrypoint)
      return end(
        exit.exit_code === 0 ? 'completed' : 'failed',
        `Its entrypoint exited with code ${exit.exit_code}.\n${exit.exit_reason}`,
      );
    if (starting) {
      if (!exit.retryable || session.failed_starts >= START_RETRIES) return end('failed');
    } else if (session.machine || session.status !== 'running') {
      // A new container would have neither its files nor its memory.
      return end('failed');
    } else if (!(await this.bus.request(Executions.activity, { session_id: id })).busy) {
      return end(exit.exit_code === 0 ? 'completed' : 'failed');
    }
    await this.replaceContainer(session, reason).catch((error: unknown) => {
      if (!isErrorOfKind(error, 'at_capacity')) throw error;
      return end('failed', `${reason} No node had room for another.`);
    });
  }

  /** Its snapshot is still all that it is. */
  private async stayPaused(session: SessionRow, reason: string): Promise<void> {
    const { id, status, container_id } = session;
    await this.removal.remove(session, { save: false });
    await this.store.move(
      id,
      { status: 'paused', status_reason: `The resume failed: ${reason}` },
      { status, container_id },
    );
  }

  private async replaceContainer(session: SessionRow, reason: string): Promise<void> {
    const { id, container_id } = session;
    // The report may be wrong or early, so the old container is made to go before a new one comes.
    await this.removal.remove(session, { save: false });
    const { placement } = await this.placing.place(needsOf(session), session.affinity);
    const counts = {
      restarts: session.restarts + 1,
      failed_starts: session.status === 'creating' ? session.failed_starts + 1 : 0,
    };
    const restarted = await this.store.move(
      id,
      { status: 'creating', status_reason: reason, ...placement, ...counts },
      { container_id },
    );
    if (restarted) this.starting.startInBackground(restarted);
  }
}
