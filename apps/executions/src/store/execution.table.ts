import type {
  Artifact,
  ExecutionMode,
  ExecutionOutcome,
  ExecutionStatus,
  Language,
} from '@paddock/contracts';
import type { Table } from '@paddock/persistence';

/** The small columns, which are all that most queries read. */
export interface ExecutionHead {
  id: string;
  session_id: string;
  status: ExecutionStatus;
  language: Language;
  mode: ExecutionMode;
  timeout_seconds: number;
  max_retries: number;
  /** Also the number of the current attempt. */
  retry_count: number;
  request_id: string;
  /** Where the current attempt runs. */
  runtime_node: string | null;
  container_id: string | null;
  /** Set when the current attempt is to be given up. It is, once its container is gone. */
  abandon_reason: string | null;
  /** The `Idempotency-Key` of the last result that was taken. */
  result_key: string | null;
  idempotency_key: string | null;
  idempotency_fingerprint: string | null;
  created_at: number;
  /** A retry waits until then. */
  not_before: number;
  started_at: number | null;
  heartbeat_at: number | null;
  /** When the reconciler next looks at the execution. Null once it has ended. */
  check_at: number | null;
  completed_at: number | null;
  execution_time: number | null;
}

export interface ExecutionBody {
  code: string;
  /** Dropped when the execution ends. */
  event_json: string | null;
  outcome: ExecutionOutcome | null;
  artifacts: Artifact[];
}

export interface ExecutionRow extends ExecutionHead, ExecutionBody {
  sequence?: number;
}

const headColumns: Table<ExecutionHead>['columns'] = {
  id: 'name',
  session_id: 'name',
  status: 'name',
  language: 'name',
  mode: 'name',
  timeout_seconds: 'integer',
  max_retries: 'integer',
  retry_count: 'integer',
  request_id: 'name',
  runtime_node: 'name?',
  container_id: 'name?',
  abandon_reason: 'text?',
  result_key: 'name?',
  idempotency_key: 'name?',
  idempotency_fingerprint: 'name?',
  created_at: 'integer',
  not_before: 'integer',
  started_at: 'integer?',
  heartbeat_at: 'integer?',
  check_at: 'integer?',
  completed_at: 'integer?',
  execution_time: 'json?',
};

export const HEAD = Object.keys(headColumns) as (keyof ExecutionHead)[];

export const executions: Table<ExecutionRow> = {
  name: 'executions',
  // The large columns come last: SQLite reads a row only as far as it must.
  columns: {
    sequence: 'serial',
    ...headColumns,
    artifacts: 'json',
    outcome: 'json?',
    code: 'text',
    event_json: 'text?',
  },
  indices: [
    { name: 'executions_id', columns: ['id'], unique: true },
    { name: 'executions_idempotency_key', columns: ['idempotency_key', 'session_id'], unique: true },
    { name: 'executions_session', columns: ['session_id'] },
    { name: 'executions_session_status', columns: ['session_id', 'status'] },
    { name: 'executions_check_at', columns: ['check_at'] },
  ],
};

export const UNFINISHED: readonly ExecutionStatus[] = ['pending', 'running'];
