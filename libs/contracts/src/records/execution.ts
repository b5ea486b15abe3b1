export const LANGUAGES = ['python', 'javascript', 'shell'] as const;
export type Language = (typeof LANGUAGES)[number];

export const EXECUTION_MODES = ['handler', 'script'] as const;
export type ExecutionMode = (typeof EXECUTION_MODES)[number];

export const EXECUTION_STATUSES = [
  'pending',
  'running',
  'completed',
  'failed',
  'timeout',
  'crashed',
] as const;
export type ExecutionStatus = (typeof EXECUTION_STATUSES)[number];

export const REPORTED_STATUSES = ['success', 'failed', 'timeout', 'crashed'] as const;
export type ReportedStatus = (typeof REPORTED_STATUSES)[number];

export const ARTIFACT_TYPES = ['artifact', 'log', 'output'] as const;
export type ArtifactType = (typeof ARTIFACT_TYPES)[number];

export interface Artifact {
  path: string;
  size: number;
  mime_type: string;
  type: ArtifactType;
  checksum?: string;
}

export interface ExecutionMetrics {
  duration_ms: number;
  cpu_time_ms: number;
  peak_memory_mb: number;
}

/**
 * `stdout`, `stderr` and `return_value` as the text of one JSON object, or the key of that text in the
 * object store. It stays text from the sandbox to the caller, so that no number is rounded on the way.
 */
export type ExecutionOutput = { json: string } | { key: string };

export interface ExecutionOutcome {
  exit_code: number | null;
  execution_time: number | null;
  stdout_truncated: boolean;
  stderr_truncated: boolean;
  metrics: ExecutionMetrics | null;
  output: ExecutionOutput;
}

export interface ExecutionSummary {
  id: string;
  session_id: string;
  status: ExecutionStatus;
  language: Language;
  retry_count: number;
  created_at: string;
  completed_at: string | null;
  execution_time: number | null;
}

export interface ExecutionResult {
  id: string;
  session_id: string;
  status: ExecutionStatus;
  /** Null until the execution has ended. */
  outcome: ExecutionOutcome | null;
  artifacts: Artifact[];
}

export interface Execution extends ExecutionSummary, ExecutionResult {
  code: string;
}
