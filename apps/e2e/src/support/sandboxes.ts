import { eventually } from '@paddock/testing';
import type { ApiClient } from './api-client';
import { exchange, type Reply, type RequestOptions } from './exchange';
import { expectStatus } from './expectations';

export const SANDBOX = {
  image: { uri: 'paddock/code-interpreter' },
  entrypoint: ['tail', '-f', '/dev/null'],
  resourceLimits: {},
  timeout: 600,
};

export interface Run {
  events: any[];
  /** The texts of the events of each kind. */
  stdout: string[];
  stderr: string[];
  results: any[];
  error?: { ename: string; evalue: string; traceback: string[] };
}

export function parseRun(reply: Reply): Run {
  if (reply.status !== 200) expectStatus(reply, 200);
  const events = reply.text
    .split('\n\n')
    .slice(0, -1)
    .map((text) => JSON.parse(text))
    .filter(({ type }) => type !== 'ping');
  const of = (type: string) => events.filter((event) => event.type === type);
  return {
    events,
    stdout: of('stdout').map(({ text }) => text),
    stderr: of('stderr').map(({ text }) => text),
    results: of('result').map(({ results }) => results),
    error: of('error')[0]?.error,
  };
}

export function expectRefusal(reply: Reply, status: number, code: string, names: string | RegExp = ''): void {
  expect(expectStatus(reply, status)).toEqual({ code, message: expect.stringMatching(names) });
}

/** One sandbox or session, through the OpenSandbox dialect. */
export class SandboxClient {
  readonly path: string;
  private execdEndpoint?: { url: URL; headers: Record<string, string> };

  constructor(
    private readonly api: ApiClient,
    readonly id: string,
  ) {
    this.path = `/v1/sandboxes/${id}`;
  }

  static async create(api: ApiClient, fields = {}): Promise<SandboxClient> {
    return new SandboxClient(
      api,
      expectStatus(await api.post('/v1/sandboxes', { ...SANDBOX, ...fields }), 202).id,
    );
  }

  describe(): Promise<any> {
    return this.api.read(this.path);
  }

  async act(action: 'pause' | 'resume', json?: object): Promise<void> {
    expectStatus(await this.api.post(`${this.path}/${action}`, json), 202);
  }

  reaches(state: string): Promise<any> {
    return eventually(
      async () => {
        const sandbox = await this.describe();
        if (sandbox.status.state !== state)
          throw new Error(`It is not ${state}: ${JSON.stringify(sandbox.status)}`);
        return sandbox;
      },
      { timeoutMs: 30_000 },
    );
  }

  async pause(operatingMode: string, snapshotStrategy?: object): Promise<any> {
    await this.act('pause', { operatingMode, snapshotStrategy });
    return this.reaches('Paused');
  }

  async resume(): Promise<void> {
    await this.act('resume');
    await this.reaches('Running');
  }

  async delete(): Promise<void> {
    expectStatus(await this.api.delete(this.path), 204);
  }

  async endpoint(port: number): Promise<{ url: URL; headers: Record<string, string> }> {
    const { endpoint, headers } = await this.api.read(`${this.path}/endpoints/${port}`, {
      use_server_proxy: true,
    });
    return { url: new URL(`http://${endpoint}`), headers };
  }

  async call(port: number, method: string, path: string, options: RequestOptions = {}): Promise<Reply> {
    const { url, headers } =
      port === 44772 ? (this.execdEndpoint ??= await this.endpoint(port)) : await this.endpoint(port);
    return exchange(url.origin, method, url.pathname + path, {
      ...options,
      headers: { ...headers, ...options.headers },
    });
  }

  execd(method: string, path: string, options?: RequestOptions): Promise<Reply> {
    return this.call(44772, method, path, options);
  }

  async run(command: string | undefined, fields = {}): Promise<Run> {
    return parseRun(await this.execd('POST', '/command', { json: { command, ...fields } }));
  }

  /** The lines of a command that must succeed. */
  async output(command: string, fields = {}): Promise<string> {
    const { stdout, stderr, error } = await this.run(command, fields);
    if (error) throw new Error(`The command failed with ${error.evalue}: ${stderr.join('\n')}`);
    return stdout.join('\n');
  }

  async code(code: string, context: object): Promise<Run> {
    return parseRun(await this.execd('POST', '/code', { json: { code, context } }));
  }
}

/** A sandbox for all of the enclosing block's tests. */
export function useSandbox(api: ApiClient, fields = {}): () => SandboxClient {
  let sandbox: SandboxClient;
  beforeAll(async () => {
    sandbox = await SandboxClient.create(api, fields);
  });
  return () => sandbox;
}
