import { Controller } from '@nestjs/common';
import { Sessions } from '@paddock/contracts';
import type {
  ContainerExit,
  ContainerReady,
  ListSessionsRequest,
  NewSession,
  Page,
  PauseRequest,
  Session,
  SessionState,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { TouchSession } from './expiry/touch-session';
import { CreateSession } from './lifecycle/create-session';
import { EndSession } from './lifecycle/end-session';
import { SettleContainerExit } from './lifecycle/settle-container-exit';
import { StartSession } from './lifecycle/start-session';
import { PauseSession } from './pausing/pause-session';
import { ResumeSession } from './pausing/resume-session';
import { toSession, toSessionState } from './store/session-views';
import { SessionStore } from './store/session.store';

@Controller()
export class SessionsController {
  constructor(
    private readonly store: SessionStore,
    private readonly creation: CreateSession,
    private readonly starting: StartSession,
    private readonly ending: EndSession,
    private readonly exits: SettleContainerExit,
    private readonly pausing: PauseSession,
    private readonly resuming: ResumeSession,
    private readonly activity: TouchSession,
  ) {}

  @Answers(Sessions.create)
  async create(session: NewSession): Promise<Session> {
    return toSession(await this.creation.create(session));
  }

  @Answers(Sessions.get)
  async get({ id }: { id: string }): Promise<Session> {
    return toSession(await this.store.get(id));
  }

  @Answers(Sessions.list)
  async list(request: ListSessionsRequest): Promise<Page<Session>> {
    const { items, total } = await this.store.list(request);
    return { items: items.map(toSession), total };
  }

  @Answers(Sessions.terminate)
  terminate({ id }: { id: string }): Promise<void> {
    return this.ending.terminate(id);
  }

  @Answers(Sessions.pause)
  async pause(request: PauseRequest): Promise<Session> {
    return toSession(await this.pausing.pause(request));
  }

  @Answers(Sessions.resume)
  async resume({ id }: { id: string }): Promise<Session> {
    return toSession(await this.resuming.resume(id));
  }

  @Answers(Sessions.state)
  async state({ id }: { id: string }): Promise<SessionState> {
    return toSessionState(await this.store.get(id));
  }

  @Answers(Sessions.touch)
  async touch({ id }: { id: string }): Promise<SessionState> {
    return toSessionState(await this.activity.touch(id));
  }

  @Answers(Sessions.countLive)
  countLive({ template_id }: { template_id: string }): Promise<number> {
    return this.store.countLive(template_id);
  }

  @Answers(Sessions.containerReady)
  containerReady(report: ContainerReady): Promise<void> {
    return this.starting.markReady(report);
  }

  @Answers(Sessions.containerWaiting)
  containerWaiting({
    session_id,
    container_id,
    reason,
  }: {
    session_id: string;
    container_id: string;
    reason: string;
  }): Promise<void> {
    return this.store.noteWaiting(session_id, container_id, reason);
  }

  @Answers(Sessions.containerExited)
  containerExited(exit: ContainerExit): Promise<void> {
    return this.exits.settle(exit);
  }
}
