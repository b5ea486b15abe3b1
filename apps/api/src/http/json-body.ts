import type { IncomingMessage } from 'node:http';
import { parseRequest, type RequestClass } from '@paddock/contracts';
import { readJsonValue, type JsonBody } from '@paddock/service';

export async function readJson<Request extends object>(
  request: IncomingMessage,
  type: RequestClass<Request>,
  maxBytes?: number,
): Promise<JsonBody<Request>> {
  const { value, text } = await readJsonValue(request, maxBytes);
  return { value: parseRequest(type, value), text };
}
