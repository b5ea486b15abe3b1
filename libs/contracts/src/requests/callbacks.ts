import {
  Allow,
  IsArray,
  ArrayMaxSize,
  IsBoolean,
  IsIn,
  IsISO8601,
  IsNumber,
  IsOptional,
  IsString,
  Max,
  Min,
} from 'class-validator';
import { LIMITS } from '../limits';
import {
  ARTIFACT_TYPES,
  REPORTED_STATUSES,
  type ArtifactType,
  type ReportedStatus,
} from '../records/execution';
import { Nested } from './parse-request';
import { IsText, IsWholeNumber } from './rules';

const EXIT_CODES = [-255, 65_535] as const;

class AttemptCallback {
  /** Left out, it means the current attempt. */
  @IsOptional()
  @IsWholeNumber(0, 100)
  attempt?: number | null;
}

export class ReportedArtifact {
  @IsString()
  path!: string;

  @IsWholeNumber(0, Number.MAX_SAFE_INTEGER)
  size!: number;

  @IsOptional()
  @IsText(200)
  mime_type?: string | null;

  @IsOptional()
  @IsIn(ARTIFACT_TYPES)
  type?: ArtifactType | null;

  @IsOptional()
  @IsText(200)
  checksum?: string | null;
}

class ReportedMetrics {
  @Min(0)
  @IsNumber()
  duration_ms: number = 0;

  @Min(0)
  @IsNumber()
  cpu_time_ms: number = 0;

  @Min(0)
  @IsNumber()
  peak_memory_mb: number = 0;
}

export class ResultCallback extends AttemptCallback {
  @IsIn(REPORTED_STATUSES)
  status!: ReportedStatus;

  @IsString()
  stdout: string = '';

  @IsString()
  stderr: string = '';

  @IsBoolean()
  stdout_truncated: boolean = false;

  @IsBoolean()
  stderr_truncated: boolean = false;

  @IsOptional()
  @IsWholeNumber(...EXIT_CODES)
  exit_code?: number | null;

  @IsOptional()
  @Max(1_000_000)
  @Min(0)
  @IsNumber()
  execution_time?: number | null;

  /** Read from the body's text, where its numbers are exact. */
  @Allow()
  return_value?: unknown;

  @IsOptional()
  @Nested(ReportedMetrics)
  metrics?: ReportedMetrics | null;

  /** Each is a `ReportedArtifact`. */
  @ArrayMaxSize(LIMITS.artifacts)
  @IsArray()
  artifacts: unknown[] = [];
}

export class StatusCallback extends AttemptCallback {
  @IsIn(['running', 'timeout', 'crashed'])
  status!: 'running' | 'timeout' | 'crashed';

  @IsOptional()
  @IsISO8601()
  started_at?: string | null;

  @IsOptional()
  @IsText(2000)
  error?: string | null;
}

export class HeartbeatCallback extends AttemptCallback {
  @IsISO8601()
  timestamp!: string;

  @Allow()
  progress?: unknown;
}

export class ArtifactsCallback extends AttemptCallback {
  /** Each is a `ReportedArtifact`. */
  @ArrayMaxSize(LIMITS.artifacts)
  @IsArray()
  artifacts!: unknown[];
}

export class ContainerReadyCallback {
  @IsText(128)
  container_id!: string;

  @IsOptional()
  @IsText(253)
  pod_name?: string | null;

  @IsOptional()
  @IsWholeNumber(1, 65_535)
  executor_port?: number | null;

  @IsOptional()
  @IsISO8601()
  ready_at?: string | null;
}

export class ContainerExitedCallback {
  /** Left out, it means the session's current container. */
  @IsOptional()
  @IsText(128)
  container_id?: string | null;

  @IsWholeNumber(...EXIT_CODES)
  exit_code!: number;

  @IsText(2000)
  exit_reason!: string;

  /** Whether another container might start where this one did not. */
  @IsBoolean()
  retryable: boolean = false;

  @IsOptional()
  @IsISO8601()
  exited_at?: string | null;
}
