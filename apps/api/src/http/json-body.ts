import type { IncomingMessage } from 'node:http';
import { decodeText, LIMITS, PaddockError, parseRequest, type RequestClass } from '@paddock/contracts';
import { readBody } from '@paddock/service';

export interface JsonBody<Request> {
  value: Request;
  /** The body as it was written, for the members that must stay exact. */
  text: string;
}

/** Reads a body as JSON whatever its `Content-Type` says, since `curl -d` calls everything a form. */
export async function readJson<Request extends object>(
  request: IncomingMessage,
  type: RequestClass<Request>,
  maxBytes: number = LIMITS.requestBodyBytes,
): Promise<JsonBody<Request>> {
  const { value, text } = await readJsonValue(request, maxBytes);
  return { value: parseRequest(type, value), text };
}

export async function readJsonValue(
  request: IncomingMessage,
  maxBytes: number = LIMITS.requestBodyBytes,
): Promise<JsonBody<unknown>> {
  if ((request.headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw new PaddockError('invalid', 'Content-Encoding is not supported. Send the body uncompressed.');
  }
  const text = decodeText(await readBody(request, maxBytes));
  return { value: parseJson(text), text };
}

function parseJson(text: string): unknown {
  if (text.trim() === '') throw new PaddockError('invalid', 'The body is empty, but must be a JSON object.');
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message may quote the body, which can hold secrets, and error details are logged.
    const position = /at position \d+/.exec((error as Error).message)?.[0];
    throw new PaddockError('invalid', `The body is not valid JSON${position ? ` ${position}` : ''}.`);
  }
}
