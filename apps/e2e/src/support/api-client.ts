import { eventually } from '@paddock/testing';
import { exchange, type Reply, type RequestOptions } from './exchange';
import { expectStatus } from './expectations';
import { fileForm } from './multipart';
import { checkReply } from './openapi';

export const UNKNOWN_SESSION = 'sess_0000000000000000';
export const UNKNOWN_EXECUTION = 'exec_20200101_00000000';

const WAIT = { timeoutMs: 55_000 };

type Fields = Record<string, unknown>;

/** Calls one server. Every reply is checked against the OpenAPI file before a test sees it. */
export class ApiClient {
  private readonly sessionIds = new Set<string>();
  private readonly templateIds = new Set<string>();

  /** `server.url` is read at each call, since a server may start after its client is made. */
  constructor(
    private readonly server: { readonly url: string },
    private readonly headers: Record<string, string> = {},
  ) {}

  get url(): string {
    return this.server.url;
  }

  async request(method: string, path: string, options: RequestOptions = {}): Promise<Reply> {
    const headers = { ...this.headers, ...options.headers };
    const reply = await exchange(this.url, method, path, { ...options, headers });
    if (reply.status === 201 && path === '/api/v1/sessions') this.sessionIds.add(reply.body.session_id);
    if (reply.status === 201 && path === '/api/v1/templates') this.templateIds.add(reply.body.id);
    if (reply.status === 202 && path === '/v1/sandboxes') this.sessionIds.add(reply.body.id);
    checkReply(method, path, reply);
    return reply;
  }

  get(path: string, options?: RequestOptions): Promise<Reply> {
    return this.request('GET', path, options);
  }

  post(path: string, json: unknown, options?: RequestOptions): Promise<Reply> {
    return this.request('POST', path, { json, ...options });
  }

  put(path: string, json: unknown, options?: RequestOptions): Promise<Reply> {
    return this.request('PUT', path, { json, ...options });
  }

  delete(path: string, options?: RequestOptions): Promise<Reply> {
    return this.request('DELETE', path, options);
  }

  /** The body of a GET that must succeed. */
  async read(path: string, query?: RequestOptions['query']): Promise<any> {
    return expectStatus(await this.get(path, { query }), 200);
  }

  /** The server's report on itself, once every part of it has answered in time. */
  health(): Promise<any> {
    return eventually(async () => {
      const report = await this.read('/health');
      expect(report).toMatchObject({ status: 'healthy' });
      return report;
    }, WAIT);
  }

  /** The id of a new session, which may still be `creating`. */
  async requestSession(fields: Fields = {}): Promise<string> {
    const reply = await this.post('/api/v1/sessions', { template_id: 'python-basic', ...fields });
    return expectStatus(reply, 201).session_id;
  }

  /** The id of a new session, once it is `running`. */
  async createSession(fields: Fields = {}): Promise<string> {
    const sessionId = await this.requestSession(fields);
    const session = await eventually(async () => {
      const current = await this.session(sessionId);
      expect(current.status).not.toBe('creating');
      return current;
    }, WAIT);
    if (session.status !== 'running') {
      throw new Error(`The new session is ${session.status}: ${session.status_reason}`);
    }
    return sessionId;
  }

  session(sessionId: string): Promise<any> {
    return this.read(`/api/v1/sessions/${sessionId}`);
  }

  sessionReaches(sessionId: string, status: string): Promise<any> {
    return this.reaches(`/api/v1/sessions/${sessionId}`, status);
  }

  async deleteSession(sessionId: string): Promise<void> {
    expectStatus(await this.delete(`/api/v1/sessions/${sessionId}`), 200);
    this.sessionIds.delete(sessionId);
  }

  async createTemplate(fields: Fields = {}): Promise<any> {
    const template = { name: 'Made by a test', image: 'paddock/python-basic', ...fields };
    return expectStatus(await this.post('/api/v1/templates', template), 201);
  }

  /** The id of a new execution. The language is `shell` unless `fields` says otherwise. */
  async submit(sessionId: string, code: string, fields: Fields = {}): Promise<string> {
    const reply = await this.post(`/api/v1/sessions/${sessionId}/execute`, {
      code,
      language: 'shell',
      ...fields,
    });
    return expectStatus(reply, 200).execution_id;
  }

  /** The result of a new execution, however it ends. */
  async run(sessionId: string, code: string, fields: Fields = {}): Promise<any> {
    const reply = await this.post(`/api/v1/sessions/${sessionId}/execute?wait=true`, {
      code,
      language: 'shell',
      ...fields,
    });
    return expectStatus(reply, 200);
  }

  python(sessionId: string, code: string, fields: Fields = {}): Promise<any> {
    return this.run(sessionId, code, { language: 'python', ...fields });
  }

  javascript(sessionId: string, code: string, fields: Fields = {}): Promise<any> {
    return this.run(sessionId, code, { language: 'javascript', ...fields });
  }

  /** The stdout of code that must succeed. */
  async stdoutOf(sessionId: string, code: string, fields: Fields = {}): Promise<string> {
    const result = await this.run(sessionId, code, fields);
    if (result.status !== 'completed')
      throw new Error(`The code ended as ${result.status}: ${result.stderr}`);
    return result.stdout;
  }

  /** Waits for an execution to end. */
  result(executionId: string): Promise<any> {
    return this.read(`/api/v1/executions/${executionId}/result`, { wait: true });
  }

  executionReaches(executionId: string, status: string): Promise<any> {
    return this.reaches(`/api/v1/executions/${executionId}/status`, status);
  }

  /** An execution that is running, and stays so until `release` or the end of its session. */
  async hold(sessionId: string, fields: Fields = {}): Promise<string> {
    const code = 'until [ -e .released ]; do sleep 0.05; done; rm .released';
    const executionId = await this.submit(sessionId, code, { timeout: 120, ...fields });
    await this.executionReaches(executionId, 'running');
    return executionId;
  }

  async release(sessionId: string): Promise<void> {
    await this.upload(sessionId, '.released', '');
  }

  tryUpload(sessionId: string, path: string, content: string | Buffer): Promise<Reply> {
    return this.request('POST', `/api/v1/sessions/${sessionId}/files/upload`, fileForm(path, content));
  }

  async upload(sessionId: string, path: string, content: string | Buffer): Promise<any> {
    return expectStatus(await this.tryUpload(sessionId, path, content), 200);
  }

  tryDownload(sessionId: string, path: string, options?: RequestOptions): Promise<Reply> {
    const encoded = path.split('/').map(encodeURIComponent).join('/');
    return this.get(`/api/v1/sessions/${sessionId}/files/${encoded}`, options);
  }

  /** A file's bytes, by way of its signed URL if it has one. */
  async download(sessionId: string, path: string): Promise<Buffer> {
    const first = await this.tryDownload(sessionId, path);
    const reply = first.status === 307 ? await this.follow(first) : first;
    if (reply.status !== 200) expectStatus(reply, 200);
    return reply.bytes;
  }

  /** Fetches a signed URL with no credentials. It may be the object store's, which has its own contract. */
  follow(redirect: Reply, options?: RequestOptions): Promise<Reply> {
    const { origin, pathname, search } = new URL(redirect.headers.location!, this.url);
    return origin === new URL(this.url).origin
      ? new ApiClient(this.server).get(pathname + search, options)
      : exchange(origin, 'GET', pathname + search, options);
  }

  /** The paths of a workspace's files, sorted. */
  async paths(sessionId: string, path = ''): Promise<string[]> {
    const { files } = await this.read(`/api/v1/sessions/${sessionId}/files`, { path, limit: 200 });
    return files.map((file: any) => file.path).sort();
  }

  /** Deletes the sessions and templates that this client made. */
  async cleanUp(): Promise<void> {
    await Promise.all([...this.sessionIds].map((sessionId) => this.deleteSession(sessionId)));
    for (const templateId of this.templateIds) await this.delete(`/api/v1/templates/${templateId}`);
    this.templateIds.clear();
  }

  private reaches(path: string, status: string): Promise<any> {
    return eventually(async () => {
      const current = await this.read(path);
      expect(current).toMatchObject({ status });
      return current;
    }, WAIT);
  }
}
