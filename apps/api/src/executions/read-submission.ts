import type { IncomingMessage } from 'node:http';
import { ExecuteRequest, KIB, LIMITS, memberText, PaddockError, type Submission } from '@paddock/contracts';
import { idempotencyOf } from '../http/idempotency';
import { readJson } from '../http/json-body';

const DEFAULT_TIMEOUT_SECONDS = 30;
const DEFAULT_RETRIES = 3;

export async function readSubmission(sessionId: string, http: IncomingMessage): Promise<Submission> {
  const { value, text } = await readJson(http, ExecuteRequest);
  const eventJson = (value.event === undefined ? undefined : memberText(text, 'event')) ?? '{}';
  assertSize(
    'code',
    value.code,
    LIMITS.codeBytes,
    'Upload it as a module in the workspace, and import that.',
  );
  assertSize('event', eventJson, LIMITS.eventBytes, 'Upload the data as a file, and pass its path.');
  const content = {
    session_id: sessionId,
    code: value.code,
    language: value.language,
    mode: value.mode ?? 'handler',
    event_json: eventJson,
    timeout_seconds: value.timeout ?? DEFAULT_TIMEOUT_SECONDS,
    max_retries: value.max_retries ?? DEFAULT_RETRIES,
  };
  return { ...content, idempotency: idempotencyOf(http, content) };
}

function assertSize(field: string, text: string, maxBytes: number, solution: string): void {
  const bytes = Buffer.byteLength(text);
  if (bytes <= maxBytes) return;
  throw new PaddockError(
    'too_large',
    `${field} has ${bytes} bytes, above the limit of ${maxBytes} (${maxBytes / KIB} KiB).`,
    solution,
  );
}
