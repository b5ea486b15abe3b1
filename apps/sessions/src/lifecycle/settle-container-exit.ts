import { Injectable } from '@nestjs/common';
import { Containers, Executions, hasEnded, isErrorOfKind, type ContainerExit } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';
import { EndSession } from './end-session';
import { StartSession } from './start-session';

/** A session whose container is lost gets a new one if it has work to finish. Otherwise it ends. */
@Injectable()
export class SettleContainerExit {
  constructor(
    private readonly store: SessionStore,
    private readonly starting: StartSession,
    private readonly ending: EndSession,
    private readonly bus: Bus,
  ) {}

  async settle(exit: ContainerExit): Promise<void> {
    const session = await this.store.get(exit.session_id);
    const { id, container_id } = session;
    if (hasEnded(session) || (exit.container_id ?? container_id) !== container_id) return;
    if (session.status === 'creating') {
      return this.ending.end(id, 'failed', `Its container did not start: ${exit.exit_reason}`, {
        container_id,
      });
    }
    const reason = `Its container exited with code ${exit.exit_code}: ${exit.exit_reason}`;
    const { busy } = await this.bus.request(Executions.activity, { session_id: id });
    if (!busy)
      return this.ending.end(id, exit.exit_code === 0 ? 'completed' : 'failed', reason, { container_id });
    await this.replaceContainer(session, reason).catch((error: unknown) => {
      if (!isErrorOfKind(error, 'at_capacity')) throw error;
      return this.ending.end(id, 'failed', `${reason} No node had room for another.`, { container_id });
    });
  }

  private async replaceContainer(session: SessionRow, reason: string): Promise<void> {
    const { id, container_id, network_enabled } = session;
    // The report may be wrong or early. Only the node can say that no process of the old container is left.
    await this.bus.request(Containers.remove, { container_id, save: false }, { node: session.runtime_node });
    const placement = await this.bus.request(Containers.reserve, { network_enabled });
    const restarted = await this.store.move(
      id,
      { status: 'creating', status_reason: reason, ...placement, restarts: session.restarts + 1 },
      { container_id },
    );
    if (restarted) this.starting.startInBackground(restarted);
  }
}
