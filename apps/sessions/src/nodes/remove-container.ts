import { Injectable } from '@nestjs/common';
import { Containers, Executions, hasEnded } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Settings } from '@paddock/service';
import type { SessionRow } from '../store/session.table';
import { writeOffTime } from './node-health';
import { NodeStore } from './node.store';

@Injectable()
export class RemoveContainer {
  constructor(
    private readonly nodes: NodeStore,
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  /** Resolves once no code can be running in the session's container. A node that returns removes it by itself. */
  async remove(session: SessionRow, { save }: { save: boolean }): Promise<void> {
    if (await this.isWrittenOff(session)) return;
    await this.bus.request(
      Containers.remove,
      {
        container_id: session.container_id,
        save,
        ended_session_id: hasEnded(session) ? session.id : undefined,
      },
      { node: session.runtime_node },
    );
  }

  async isWrittenOff({ id, runtime_node }: Pick<SessionRow, 'id' | 'runtime_node'>): Promise<boolean> {
    const { PADDOCK_NODE_LOST_SECONDS: lostSeconds, PADDOCK_CHECK_SECONDS: checkSeconds } = this.settings.env;
    const since = (await this.nodes.find(runtime_node))?.unhealthy_since;
    const now = Date.now();
    if (!since || now < writeOffTime(since, lostSeconds)) return false;
    // After an outage of ours the stored verdict is old. The node gets its checks before it is acted on.
    if (now - (this.bus.connectedSince ?? now) < 3000 * checkSeconds) return false;
    const { running_timeout_seconds: timeoutSeconds, running_since: startedAt } = await this.bus.request(
      Executions.activity,
      {
        session_id: id,
      },
    );
    return now >= writeOffTime(since, lostSeconds, { timeoutSeconds, startedAt });
  }
}
