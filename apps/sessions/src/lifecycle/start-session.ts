import { Injectable } from '@nestjs/common';
import { Containers, hasEnded, PaddockError, quote, type ContainerReady } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background } from '@paddock/service';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { needsOf } from './new-session-row';

@Injectable()
export class StartSession {
  constructor(
    private readonly store: SessionStore,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  startInBackground(session: SessionRow): void {
    this.background.run(`start session ${session.id}`, () => this.start(session));
  }

  /** Tells the node to run the session's container. The node answers later, with `markReady` or an exit. */
  async start(session: SessionRow): Promise<void> {
    await this.bus.request(
      Containers.start,
      {
        session_id: session.id,
        template_id: session.template_id,
        container_id: session.container_id,
        ...needsOf(session),
        secrets: session.secrets ? { ...session.secrets, vault: undefined } : undefined,
        env_vars: session.env_vars,
        warm_language: session.warm_language,
        preload_modules: session.preload_modules,
        restore: session.restarts > 0,
      },
      { node: session.runtime_node },
    );
  }

  async markReady({ session_id: id, container_id, pod_name }: ContainerReady): Promise<void> {
    if (await this.store.move(id, { status: 'running', pod_name }, { container_id, status: 'creating' }))
      return;
    const session = await this.store.get(id);
    if (hasEnded(session)) throw new PaddockError('conflict', `Session ${id} has ended.`);
    if (session.container_id !== container_id) {
      throw new PaddockError('conflict', `${quote(container_id)} is not the container of session ${id}.`);
    }
  }
}
