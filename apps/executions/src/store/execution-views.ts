import type { ExecutionEventData, ExecutionResult, ExecutionSummary } from '@paddock/contracts';
import type { ExecutionBody, ExecutionHead } from './execution.table';

export function toSummary(row: ExecutionHead): ExecutionSummary {
  return {
    id: row.id,
    session_id: row.session_id,
    status: row.status,
    language: row.language,
    retry_count: row.retry_count,
    created_at: new Date(row.created_at).toISOString(),
    completed_at: row.completed_at === null ? null : new Date(row.completed_at).toISOString(),
    execution_time: row.execution_time,
  };
}

export function toResult(row: ExecutionHead & Pick<ExecutionBody, 'outcome' | 'artifacts'>): ExecutionResult {
  const outcome = row.completed_at === null ? null : row.outcome;
  return { id: row.id, session_id: row.session_id, status: row.status, outcome, artifacts: row.artifacts };
}

export function toEventData(row: ExecutionHead, exitCode: number | null = null): ExecutionEventData {
  return {
    execution_id: row.id,
    session_id: row.session_id,
    language: row.language,
    status: row.status,
    retry_count: row.retry_count,
    exit_code: exitCode,
  };
}
