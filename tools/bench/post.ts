import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';

/** On a kept-alive connection, with less overhead of its own than `fetch`. */
export async function post(url: string, body: object): Promise<Record<string, unknown>> {
  const [reply] = (await once(request(url, { method: 'POST' }).end(JSON.stringify(body)), 'response')) as [
    IncomingMessage,
  ];
  return (await json(reply)) as Record<string, unknown>;
}
