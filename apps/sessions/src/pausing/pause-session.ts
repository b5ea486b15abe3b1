import { Injectable } from '@nestjs/common';
import { Containers, Executions, isErrorOfKind, PaddockError } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { SessionStore } from '../store/session.store';
import type { SessionRow } from '../store/session.table';

/** The intent is stored first. If the node's answer is lost, the reconciler carries it out. */
@Injectable()
export class PauseSession {
  constructor(
    private readonly store: SessionStore,
    private readonly bus: Bus,
  ) {}

  async pause(id: string): Promise<SessionRow> {
    await this.store.get(id);
    // Its timeout and its heartbeats would run on while it stood still.
    if ((await this.bus.request(Executions.activity, { session_id: id })).busy)
      throw new PaddockError(
        'conflict',
        `Session ${id} has an execution that has not ended.`,
        'Pause it once that has.',
      );
    return this.begin(id, 'pausing', 'running');
  }

  resume(id: string): Promise<SessionRow> {
    return this.begin(id, 'resuming', 'paused');
  }

  async carryOut({ id, status, container_id, runtime_node, updated_at }: SessionRow): Promise<void> {
    const frozen = status === 'pausing';
    const unchanged = { status, updated_at };
    try {
      await this.bus.request(
        Containers.freeze,
        { container_id, frozen, decided_at: updated_at },
        { node: runtime_node },
      );
    } catch (error) {
      if (frozen && isErrorOfKind(error, 'invalid'))
        await this.store.move(id, { status: 'running', status_reason: error.message }, unchanged);
      throw isErrorOfKind(error, 'container_not_found')
        ? new PaddockError('conflict', `The container of ${id} is gone.`)
        : error;
    }
    await this.store.move(id, { status: frozen ? 'paused' : 'running' }, unchanged);
  }

  private async begin(id: string, status: 'pausing' | 'resuming', needed: string): Promise<SessionRow> {
    const moved = await this.store.move(id, { status });
    if (!moved) {
      const found = (await this.store.get(id)).status;
      throw new PaddockError('conflict', `Session ${id} is ${found}, and not ${needed}.`).withCode(
        `SANDBOX::NOT_${needed.toUpperCase()}`,
      );
    }
    await this.carryOut(moved);
    return this.store.get(id);
  }
}
