import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import type { ExecutionResult, ExecutionStatus } from '@paddock/contracts';
import { ObjectStore } from '@paddock/storage';

const ERROR_CODES: Record<ExecutionStatus, string | null> = {
  pending: null,
  running: null,
  completed: null,
  failed: 'Sandbox.ExecException',
  timeout: 'Sandbox.ExecTimeout',
  crashed: 'Sandbox.InternalError',
};

const NO_OUTPUT = { json: '{"stdout":null,"stderr":null,"return_value":null}' };

/** The text of an object up to where one more member can follow. */
export function openObject(members: object): string {
  return `${JSON.stringify(members).slice(0, -1)},`;
}

/** Sends results. The stored output is spliced in as text: it is never parsed, and if large, never held whole. */
@Injectable()
export class ResultWriter {
  constructor(private readonly objects: ObjectStore) {}

  /** `before` and `after` are the JSON text around the result, if it is part of a larger reply. */
  async send(response: ServerResponse, result: ExecutionResult, before = '', after = ''): Promise<void> {
    const { outcome } = result;
    const start =
      before +
      openObject({
        execution_id: result.id,
        session_id: result.session_id,
        status: result.status,
        error_code: ERROR_CODES[result.status],
        exit_code: outcome?.exit_code ?? null,
        execution_time: outcome?.execution_time ?? null,
        metrics: outcome?.metrics ?? null,
        artifacts: result.artifacts,
        stdout_truncated: outcome?.stdout_truncated ?? false,
        stderr_truncated: outcome?.stderr_truncated ?? false,
      });
    const output = outcome?.output ?? NO_OUTPUT;
    response.statusCode = 200;
    response.setHeader('Content-Type', 'application/json; charset=utf-8');
    // The output's own opening brace is left out, and its closing brace ends the result.
    if ('json' in output) return void response.end(start + output.json.slice(1) + after);
    const members = await this.objects.get(output.key, { start: 1 });
    response.write(start);
    await pipeline(
      members,
      async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer | string> {
        yield* chunks;
        yield after;
      },
      response,
    );
  }
}
