import {
  memberText,
  type Artifact,
  type ExecutionMetrics,
  type ExecutionMode,
  type ExecutionStatus,
  type ExecutionSummary,
  type Language,
} from '@paddock/contracts/executor';
import { ApiError } from './api-error';
import { route, type Connection } from './connection';
import type { Range } from './pages';
import { pause } from './waiting';

export interface Submission {
  language: Language;
  code: string;
  event?: unknown;
  mode?: ExecutionMode;
  /** Seconds. */
  timeout?: number;
  max_retries?: number;
}

export interface Result {
  execution_id: string;
  session_id: string;
  status: ExecutionStatus;
  error_code: string | null;
  exit_code: number | null;
  execution_time: number | null;
  metrics: ExecutionMetrics | null;
  artifacts: Artifact[];
  stdout: string | null;
  stderr: string | null;
  stdout_truncated: boolean;
  stderr_truncated: boolean;
  return_value: unknown;
  /** As the server sent it. `return_value` has integers above 2^53 rounded. */
  return_value_json: string;
}

export interface ExecutionDetails extends ExecutionSummary {
  code: string;
  result: Result | null;
}

/** Before each repeat. A server that restarts is back within their sum. */
const RETRY_PAUSES_MS = [0, 500, 1500, 3000];
/** A request that lasted this long was cut off for being silent, by `fetch` or by a proxy, and is no failure. */
const PATIENT_MS = 30_000;

function toResult(text: string): Result {
  return { ...(JSON.parse(text) as Result), return_value_json: memberText(text, 'return_value') ?? 'null' };
}

export class Executions {
  constructor(private readonly connection: Connection) {}

  /** Waits for the result, however long. It asks again if the connection breaks, and the code is still run once. */
  async run(sessionId: string, json: Submission, signal?: AbortSignal): Promise<Result> {
    const headers = { 'idempotency-key': crypto.getRandomValues(new Uint32Array(4)).join('-') };
    const path = route`/api/v1/sessions/${sessionId}/execute`;
    for (let failures = 0; ; failures += 1) {
      const began = Date.now();
      try {
        return toResult(
          await this.connection.text('POST', path, { json, headers, query: { wait: true }, signal }),
        );
      } catch (error) {
        if (Date.now() - began > PATIENT_MS) failures = 0;
        const wait = RETRY_PAUSES_MS[failures];
        if (!(error instanceof ApiError) || ![0, 502, 503, 504].includes(error.status) || wait === undefined)
          throw error;
        await pause(wait, signal);
      }
    }
  }

  /** Returns the execution's id at once. */
  async submit(sessionId: string, json: Submission): Promise<string> {
    const path = route`/api/v1/sessions/${sessionId}/execute`;
    return (await this.connection.json<{ execution_id: string }>('POST', path, { json })).execution_id;
  }

  async get(id: string): Promise<ExecutionDetails> {
    const text = await this.connection.text('GET', route`/api/v1/executions/${id}`);
    const details = JSON.parse(text) as ExecutionDetails;
    return { ...details, result: details.result && toResult(memberText(text, 'result') ?? '') };
  }

  list(
    sessionId: string,
    query: Range & { status?: ExecutionStatus } = {},
  ): Promise<{ executions: ExecutionSummary[]; total: number }> {
    return this.connection.json('GET', route`/api/v1/sessions/${sessionId}/executions`, { query });
  }
}
