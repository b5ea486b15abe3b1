import type { Idempotency } from '../idempotency';
import type { Job } from '../executor/protocol';
import type {
  Artifact,
  Execution,
  ExecutionOutcome,
  ExecutionResult,
  ExecutionSummary,
  ReportedStatus,
} from '../records/execution';
import type { ListExecutionsRequest } from '../requests/executions';
import type { Page } from '../requests/page';
import { subject, type Signal } from './subject';

export interface Submission extends Pick<
  Job,
  'language' | 'mode' | 'code' | 'event_json' | 'timeout_seconds'
> {
  session_id: string;
  max_retries: number;
  idempotency: Idempotency | null;
}

/** Names the attempt that a callback is about. */
export interface AttemptReference {
  id: string;
  /** Null means the current attempt. */
  attempt: number | null;
  /** The session that the caller's token is good for. Null for the internal token. */
  session_id: string | null;
}

export interface ResultSubmission extends AttemptReference {
  idempotency_key: string | null;
  status: ReportedStatus;
  outcome: ExecutionOutcome;
  artifacts: Artifact[];
}

export interface ResultReceipt {
  repeat: boolean;
  /** False if the outcome was not stored: it is a repeat, or a crash that will be retried. */
  kept: boolean;
}

export interface StatusSubmission extends AttemptReference {
  status: 'running' | 'timeout' | 'crashed';
  error: string | null;
}

export interface SessionActivity {
  busy: boolean;
  last_finished_at: string | null;
  /** The timeout of the execution that is running, or 0. */
  running_timeout_seconds: number;
  /** When its attempt began, or 0. */
  running_since: number;
}

export const Executions = {
  submit: subject<Submission, ExecutionSummary>('executions', 'submit', { timeoutMs: 10_000 }),
  get: subject<{ id: string }, Execution>('executions', 'get'),
  summary: subject<{ id: string }, ExecutionSummary>('executions', 'summary'),
  result: subject<{ id: string }, ExecutionResult>('executions', 'result'),
  list: subject<ListExecutionsRequest & { session_id: string }, Page<ExecutionSummary>>('executions', 'list'),
  activity: subject<{ session_id: string }, SessionActivity>('executions', 'activity'),
  reportResult: subject<ResultSubmission, ResultReceipt>('executions', 'report-result'),
  reportStatus: subject<StatusSubmission>('executions', 'report-status'),
  reportHeartbeat: subject<AttemptReference>('executions', 'report-heartbeat'),
  reportArtifacts: subject<AttemptReference & { artifacts: Artifact[] }>('executions', 'report-artifacts'),
};

export const ExecutionFinished: Signal<ExecutionResult> = { name: 'paddock.signals.execution-finished' };
