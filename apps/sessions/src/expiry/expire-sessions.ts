import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Executions, isErrorOfKind } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel } from '@paddock/service';
import { EndSession } from '../lifecycle/end-session';
import { PauseSession } from '../pausing/pause-session';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { idleEnding, lastActivity } from './deadline';
import { TouchSession } from './touch-session';

const SWEEP_PAUSE_MS = 1000;
const PARALLEL_SESSIONS = 8;

@Injectable()
export class ExpireSessions implements OnApplicationBootstrap {
  constructor(
    private readonly store: SessionStore,
    private readonly ending: EndSession,
    private readonly pausing: PauseSession,
    private readonly activity: TouchSession,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.background.repeat('end sessions past their lifetime', SWEEP_PAUSE_MS, () =>
      this.sweepLifetimes(Date.now()),
    );
    this.background.repeat('end idle sessions', SWEEP_PAUSE_MS, () => this.sweepIdle(Date.now()));
  }

  async sweepLifetimes(now: number): Promise<void> {
    await forEachInParallel(
      await this.store.due('lifetime_deadline', now),
      PARALLEL_SESSIONS,
      ({ id, machine }) =>
        this.ending.end(id, 'terminated', machine ? 'It expired.' : 'It reached the maximum lifetime.', {
          lifetime_deadline: { lte: now },
        }),
    );
  }

  async sweepIdle(now: number): Promise<void> {
    const due = await this.store.due('idle_deadline', now);
    await forEachInParallel(due, PARALLEL_SESSIONS, (session) => this.endIfIdle(session, now));
  }

  /** One that cannot be paused just now is tried again after as long again. */
  private async pauseIdle(session: SessionRow, now: number): Promise<void> {
    await this.pausing
      .pause({ id: session.id, mode: session.details?.idle_pause?.mode }, { idle_deadline: { lte: now } })
      .catch(async (error: unknown) => {
        await this.activity.record(session, now);
        if (!isErrorOfKind(error, 'conflict')) throw error;
      });
  }

  private async endIfIdle(session: SessionRow, now: number): Promise<void> {
    const { id, idle_limit_ms: limit } = session;
    if (limit === null) return;
    // Asked, not remembered: an execution may have run all through an outage of ours. No answer, no expiry.
    const activeAt = lastActivity(
      session,
      await this.bus.request(Executions.activity, { session_id: id }),
      now,
    );
    if (activeAt + limit > now) return this.activity.record(session, activeAt);
    if (session.details?.idle_pause) return this.pauseIdle(session, now);
    const { status, reason } = idleEnding(session.timeout, limit);
    await this.ending.end(id, status, reason, { idle_deadline: { lte: now } });
  }
}
