import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Containers, hasEnded } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel, Rounds } from '@paddock/service';
import { ChangeEgress } from '../egress/change-egress';
import { RemoveContainer } from '../nodes/remove-container';
import { PauseSession } from '../pausing/pause-session';
import { ResumeSession } from '../pausing/resume-session';
import { SessionStore } from '../store/session.store';
import { givesUpContainer, type SessionRow } from '../store/session.table';
import { EndSession } from './end-session';
import { SettleContainerExit } from './settle-container-exit';
import { StartSession } from './start-session';
import { nextCheck } from './transitions';

/** Short, so that a round of many sessions' checks is over too soon to hold up requests. */
const ROUND_MS = 200;
const PARALLEL_SESSIONS = 8;

/** Makes each node's containers match the stored sessions, whichever message or process was lost. */
@Injectable()
export class ReconcileSessions implements OnApplicationBootstrap {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly ending: EndSession,
    private readonly exits: SettleContainerExit,
    private readonly removal: RemoveContainer,
    private readonly pausing: PauseSession,
    private readonly resuming: ResumeSession,
    private readonly egress: ChangeEgress,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    const rounds = new Rounds<SessionRow>(PARALLEL_SESSIONS, ({ id }) => id);
    this.background.repeat('reconcile sessions', ROUND_MS, async () => {
      const due = await this.store.due('check_at', Date.now());
      // First, so that sessions on a node that doesn't answer cannot keep the others from their turn.
      await forEachInParallel(due, PARALLEL_SESSIONS, ({ id, status, check_at }) =>
        this.store.reschedule({ id, status, check_at }, { check_at: nextCheck(status, Date.now()) }),
      ).finally(() => rounds.run(due, (session) => this.reconcile(session)));
    });
  }

  private async reconcile(session: SessionRow): Promise<void> {
    const { id, status, container_id } = session;
    if (hasEnded(session)) return void this.ending.release(session);
    if (givesUpContainer(session) && status !== 'resuming')
      return status === 'pausing' ? this.pausing.carryOut(session) : undefined;
    const lost = (reason: string): Promise<void> =>
      this.exits.settle({
        session_id: id,
        container_id,
        exit_code: -1,
        exit_reason: reason,
        retryable: true,
      });
    if (await this.removal.isWrittenOff(session)) return lost(`Its node ${session.runtime_node} was lost.`);
    if (status === 'creating' || givesUpContainer(session)) return this.starting.start(session);
    // It comes back soon by itself if it fails.
    await this.egress.enforce(session).catch(() => undefined);
    if (!(await this.bus.request(Containers.has, { container_id }, { node: session.runtime_node })))
      return lost('Its node no longer has it.');
    if (status === 'pausing') await this.pausing.carryOut(session);
    if (status === 'resuming') await this.resuming.carryOut(session);
  }
}
