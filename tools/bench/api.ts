import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

/** The fields of replies that the benchmark reads. */
export interface Reply {
  id: string;
  session_id: string;
  execution_id: string;
  container_id: string;
  endpoint: string;
  return_value: unknown;
  total: number;
  status: string | { state: string };
  containers: { status: string }[];
  nodes: { status: string; last_seen_at: string }[];
}

export const TRIVIAL = 'def handler(event): return 1';

/** The public API, on kept-alive connections, with less overhead of its own than `fetch`. Any failure stops the run. */
export class Api {
  constructor(readonly url: string) {}

  async call(method: string, path: string, body?: object): Promise<Reply> {
    const [reply] = (await once(
      request(this.url + path, { method }).end(body && JSON.stringify(body)),
      'response',
    )) as [IncomingMessage];
    const answer = await text(reply);
    if ((reply.statusCode ?? 500) >= 300)
      throw new Error(`${method} ${path} gave ${reply.statusCode}: ${answer}`);
    return JSON.parse(answer || '{}') as Reply;
  }

  get(path: string): Promise<Reply> {
    return this.call('GET', path);
  }

  async create(template_id = 'python-basic'): Promise<string> {
    return (await this.call('POST', '/api/v1/sessions', { template_id })).session_id;
  }

  /** The code must return 1. */
  async run(session: string, code = TRIVIAL): Promise<Reply> {
    const result = await this.call('POST', `/api/v1/sessions/${session}/execute?wait=true`, {
      language: 'python',
      code,
    });
    if (result.return_value !== 1) throw new Error(`The handler failed: ${JSON.stringify(result)}`);
    return result;
  }

  async running(): Promise<string> {
    const session = await this.create();
    for (
      let status = 'creating';
      status !== 'running';
      status = String((await this.get(`/api/v1/sessions/${session}`)).status)
    ) {
      if (status !== 'creating') throw new Error(`The session is ${status}`);
      await sleep(400);
    }
    return session;
  }

  /** A session that has given its first result. */
  async started(template?: string): Promise<string> {
    const session = await this.create(template);
    await this.run(session);
    return session;
  }

  async sandbox(fields: object = {}): Promise<string> {
    const request = {
      image: { uri: 'paddock/python-basic' },
      entrypoint: ['tail', '-f', '/dev/null'],
      resourceLimits: {},
      ...fields,
    };
    return (await this.call('POST', '/v1/sandboxes', request)).id;
  }

  async remove(session: string): Promise<void> {
    await this.call('DELETE', `/api/v1/sessions/${session}`);
  }
}
