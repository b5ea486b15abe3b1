import { Injectable } from '@nestjs/common';
import { Containers } from '@paddock/contracts';
import { Bus, withRequestId } from '@paddock/messaging';
import { Background } from '@paddock/service';
import { ExecutionStore } from '../store/execution.store';
import type { ExecutionBody, ExecutionHead } from '../store/execution.table';

type Payload = Pick<ExecutionBody, 'code' | 'event_json'>;

@Injectable()
export class DispatchAttempt {
  constructor(
    private readonly store: ExecutionStore,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  dispatchInBackground(head: ExecutionHead, payload?: Payload): void {
    this.background.run(`dispatch execution ${head.id}`, () =>
      this.dispatch(head, payload).catch(async (error: unknown) => {
        await this.store.reschedule({ id: head.id }, { check_at: Date.now() });
        throw error;
      }),
    );
  }

  /** Hands the current attempt to its executor, which runs it once however often it is handed over. */
  async dispatch(head: ExecutionHead, payload?: Payload): Promise<void> {
    const { code, event_json } = payload ?? (await this.store.getWith(head.id, ['code', 'event_json']));
    const { container_id, runtime_node, request_id } = head;
    if (event_json === null || container_id === null || runtime_node === null) return;
    const job = {
      execution_id: head.id,
      attempt: head.retry_count,
      request_id,
      language: head.language,
      mode: head.mode,
      code,
      event_json,
      timeout_seconds: head.timeout_seconds,
    };
    await withRequestId(request_id, () =>
      this.bus.request(Containers.execute, { container_id, job }, { node: runtime_node }),
    );
  }
}
