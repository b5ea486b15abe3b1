import { LIMITS, memberText, PaddockError, type ResultCallback } from '@paddock/contracts';
import type { JsonBody } from '@paddock/service';

/** Room for the executor's own notices, and for each invalid byte having become a three-byte character. */
const OUTPUT_BYTES = 3 * LIMITS.outputBytes + 1024 * 1024;

/** The text of `{stdout, stderr, return_value}`, with the return value just as the sandbox wrote it. */
export function outputJson({ value: { stdout, stderr }, text }: JsonBody<ResultCallback>): string {
  const returnValue = memberText(text, 'return_value') ?? 'null';
  assertSize('stdout', stdout, OUTPUT_BYTES);
  assertSize('stderr', stderr, OUTPUT_BYTES);
  assertSize('return_value', returnValue, LIMITS.returnValueBytes);
  return `{"stdout":${JSON.stringify(stdout)},"stderr":${JSON.stringify(stderr)},"return_value":${returnValue}}`;
}

function assertSize(field: string, text: string, maxBytes: number): void {
  if (Buffer.byteLength(text) > maxBytes)
    throw new PaddockError('too_large', `${field} is larger than ${maxBytes} bytes.`);
}
