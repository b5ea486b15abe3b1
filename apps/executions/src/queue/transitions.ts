import {
  HEARTBEAT_LIMIT_MS,
  type ExecutionOutcome,
  type ExecutionStatus,
  type SessionState,
} from '@paddock/contracts';
import type { ExecutionHead, ExecutionRow } from '../store/execution.table';

export type FinalStatus = Exclude<ExecutionStatus, 'pending' | 'running'>;
type Changes = Partial<ExecutionRow> & Pick<ExecutionRow, 'status'>;

const NEXT: Record<ExecutionStatus, readonly ExecutionStatus[]> = {
  pending: ['running', 'failed'],
  // Back to `pending` for a retry.
  running: ['pending', 'completed', 'failed', 'timeout', 'crashed'],
  completed: [],
  failed: [],
  timeout: [],
  crashed: [],
};

/** How often the reconciler looks at an execution that is waiting for something. */
export const RECHECK_MS = 2000;

export function assertMayMove(from: ExecutionStatus, to: ExecutionStatus): void {
  if (!NEXT[from].includes(to)) throw new Error(`An execution cannot go from ${from} to ${to}`);
}

export function retryDelayMs(retriesSoFar: number): number {
  return Math.min(1000 * 2 ** retriesSoFar, 10_000);
}

export function onStarting({ runtime_node, container_id }: SessionState, now: number): Changes {
  return {
    status: 'running',
    runtime_node,
    container_id,
    started_at: now,
    heartbeat_at: now,
    check_at: now + HEARTBEAT_LIMIT_MS,
  };
}

export function onRetrying({ retry_count }: ExecutionHead, now: number): Changes {
  const due = now + retryDelayMs(retry_count);
  return {
    status: 'pending',
    retry_count: retry_count + 1,
    runtime_node: null,
    container_id: null,
    abandon_reason: null,
    started_at: null,
    heartbeat_at: null,
    not_before: due,
    check_at: due,
    artifacts: [],
  };
}

export function onFinishing(status: FinalStatus, outcome: ExecutionOutcome, now: number): Changes {
  return {
    status,
    outcome,
    execution_time: outcome.execution_time,
    completed_at: now,
    check_at: null,
    event_json: null,
  };
}

/** The outcome of an execution that no executor reported on. */
export function outcomeSaying(message: string): ExecutionOutcome {
  return {
    exit_code: -1,
    execution_time: null,
    stdout_truncated: false,
    stderr_truncated: false,
    metrics: null,
    output: { json: JSON.stringify({ stdout: '', stderr: `paddock: ${message}\n`, return_value: null }) },
  };
}
