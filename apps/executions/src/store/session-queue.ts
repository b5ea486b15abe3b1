import {
  ExecutionFinished,
  type Artifact,
  type ExecutionOutcome,
  type SessionState,
} from '@paddock/contracts';
import { withRequestId, type Bus, type Outbox } from '@paddock/messaging';
import type { Transaction, Where } from '@paddock/persistence';
import { assertMayMove, onFinishing, onRetrying, onStarting, type FinalStatus } from '../queue/transitions';
import { toEventData, toResult } from './execution-views';
import {
  executions,
  HEAD,
  UNFINISHED,
  type ExecutionBody,
  type ExecutionHead,
  type ExecutionRow,
} from './execution.table';
import { observe, observeReuse, type ExecutionEvent } from './observe-executions';

/** One session's executions, inside a transaction that has them to itself. Every change of status is here. */
export class SessionQueue {
  constructor(
    private readonly sessionId: string,
    private readonly transaction: Transaction,
    private readonly outbox: Outbox,
    private readonly bus: Bus,
  ) {}

  /** Oldest first. Only the first can be running. */
  async unfinished(): Promise<ExecutionHead[]> {
    const where = { session_id: this.sessionId, status: { in: UNFINISHED } };
    // Sorted here: asked to sort, a database may walk all of the session's executions by another index.
    const rows = await this.transaction.find(executions, where, { select: [...HEAD, 'sequence'] });
    return rows.sort((first, second) => (first.sequence ?? 0) - (second.sequence ?? 0));
  }

  find(where: Where<ExecutionRow>): Promise<ExecutionHead | undefined> {
    return this.transaction.findOne(executions, { ...where, session_id: this.sessionId }, { select: HEAD });
  }

  async stored(id: string): Promise<Pick<ExecutionBody, 'outcome' | 'artifacts'>> {
    const row = await this.transaction.findOne(executions, { id }, { select: ['outcome', 'artifacts'] });
    return row ?? { outcome: null, artifacts: [] };
  }

  async add(row: ExecutionRow): Promise<void> {
    const earlier = await this.transaction.findOne(
      executions,
      { session_id: this.sessionId },
      { select: ['sequence'] },
    );
    this.transaction.afterCommit(() => observeReuse(earlier !== undefined));
    await this.transaction.insert(executions, row);
    await this.announce('execution.submitted', row);
  }

  start(head: ExecutionHead, session: SessionState): Promise<ExecutionHead> {
    return this.move(head, onStarting(session, Date.now()), 'execution.started');
  }

  retry(head: ExecutionHead): Promise<ExecutionHead> {
    return this.move(head, onRetrying(head, Date.now()), 'execution.retried');
  }

  async finish(
    head: ExecutionHead,
    status: FinalStatus,
    outcome: ExecutionOutcome,
    artifacts: Artifact[],
  ): Promise<void> {
    const finished = await this.move(
      head,
      { ...onFinishing(status, outcome, Date.now()), artifacts },
      'execution.finished',
    );
    this.transaction.afterCommit(() => {
      this.bus.signal(ExecutionFinished, toResult({ ...finished, outcome, artifacts }));
    });
  }

  async annotate(
    id: string,
    notes: Partial<
      Pick<ExecutionRow, 'abandon_reason' | 'result_key' | 'outcome' | 'artifacts' | 'check_at'>
    >,
  ): Promise<void> {
    await this.transaction.update(executions, { id }, notes);
  }

  private async move(
    head: ExecutionHead,
    changes: Partial<ExecutionRow> & Pick<ExecutionRow, 'status'>,
    event: ExecutionEvent,
  ): Promise<ExecutionHead> {
    assertMayMove(head.status, changes.status);
    const moved = { ...head, ...changes };
    await this.transaction.update(executions, { id: head.id }, { ...changes, result_key: head.result_key });
    await this.announce(event, moved, changes.outcome?.exit_code);
    return moved;
  }

  /** Whatever caused this step, it belongs to the request that submitted the execution. */
  private async announce(
    event: ExecutionEvent,
    head: ExecutionHead,
    exitCode?: number | null,
  ): Promise<void> {
    const data = toEventData(head, exitCode);
    await withRequestId(head.request_id, () => this.outbox.add(this.transaction, event, data));
    this.transaction.afterCommit(() =>
      setImmediate(() => withRequestId(head.request_id, () => observe(event, head, data))),
    );
  }
}
