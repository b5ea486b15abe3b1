import type { IncomingMessage } from 'node:http';
import { decodeText, LIMITS, PaddockError } from '@paddock/contracts';
import type { z } from 'zod';
import { readBody } from './read-body';

export interface JsonBody<Value> {
  value: Value;
  /** The body as it was written, for the members that must stay exact. */
  text: string;
}

/** Reads a body as JSON whatever its `Content-Type` says, since `curl -d` calls everything a form. */
export async function readJsonValue(
  request: IncomingMessage,
  maxBytes: number = LIMITS.requestBodyBytes,
  ifEmpty = '',
): Promise<JsonBody<unknown>> {
  if ((request.headers['content-encoding'] ?? 'identity') !== 'identity')
    throw new PaddockError('invalid', 'Content-Encoding is not supported. Send the body uncompressed.');
  const text = decodeText(await readBody(request, maxBytes));
  return { value: parseJson(/\S/.test(text) ? text : ifEmpty), text };
}

function parseJson(text: string): unknown {
  if (text === '') throw new PaddockError('invalid', 'The body is empty, but must be JSON.');
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message may quote the body, which can hold secrets, and error details are logged.
    const position = /at position \d+/.exec((error as Error).message)?.[0];
    throw new PaddockError('invalid', `The body is not valid JSON${position ? ` ${position}` : ''}.`);
  }
}

/** The message names the field and never its value, which may be a secret. */
export function parseWith<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${path.join('.') || 'The body'}: ${message.slice(0, 300)}`);
  throw new PaddockError('invalid', `${faults.join('; ')}.`);
}

/** `ifEmpty` is the JSON text that no body at all stands for. */
export async function parseJsonBody<Value>(
  request: IncomingMessage,
  schema: z.ZodType<Value>,
  ifEmpty?: string,
): Promise<Value> {
  return parseWith(schema, (await readJsonValue(request, undefined, ifEmpty)).value);
}
