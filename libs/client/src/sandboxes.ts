import { EGRESS_PORT, EXECD_PORT } from '@paddock/contracts/executor';
import { ApiError } from './api-error';
import { Connection, route } from './connection';
import { Egress } from './egress';
import { Execd } from './execd/execd';
import { allPages } from './pages';
import type { Endpoint, ForkOptions, NewSandbox, PauseOptions, Sandbox, SandboxState } from './sandbox-types';
import { settled } from './waiting';

const PASSING: SandboxState[] = ['Pending', 'Pausing', 'Resuming'];

/** OpenSandbox's dialect. Each operation returns once it has its outcome, and throws if that is a failure. */
export class Sandboxes {
  constructor(private readonly connection: Connection) {}

  /** One that does not come to run, because it fails or the signal aborts, is deleted. */
  async create({ image, ...rest }: NewSandbox, signal?: AbortSignal): Promise<Sandbox> {
    const json = {
      ...(image && {
        image: typeof image === 'string' ? { uri: image } : image,
        entrypoint: ['tail', '-f', '/dev/null'],
        resourceLimits: {},
      }),
      ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined)),
    };
    const sandbox = await this.connection.json<Sandbox>('POST', '/v1/sandboxes', { json, signal });
    if (sandbox.status.state !== 'Pending' && sandbox.status.state !== 'Failed') return sandbox;
    return this.reach(sandbox.id, 'Running', signal).catch(async (error: unknown) => {
      await this.delete(sandbox.id).catch(() => undefined);
      throw error;
    });
  }

  get(id: string): Promise<Sandbox> {
    return this.connection.json('GET', route`/v1/sandboxes/${id}`);
  }

  list({ state, metadata }: { state?: SandboxState[]; metadata?: Record<string, string> } = {}): Promise<
    Sandbox[]
  > {
    return allPages(this.connection, '/v1/sandboxes', {
      state,
      metadata: metadata && new URLSearchParams(metadata).toString(),
    });
  }

  delete(id: string): Promise<void> {
    return this.connection.act('DELETE', route`/v1/sandboxes/${id}`);
  }

  /** A null value removes its key. */
  patchMetadata(id: string, json: Record<string, string | null>): Promise<Sandbox> {
    return this.connection.json('PATCH', route`/v1/sandboxes/${id}/metadata`, { json });
  }

  renew(id: string, expiresAt: Date): Promise<void> {
    return this.connection.act('POST', route`/v1/sandboxes/${id}/renew-expiration`, { json: { expiresAt } });
  }

  async pause(id: string, json: PauseOptions = {}, signal?: AbortSignal): Promise<Sandbox> {
    await this.connection.act('POST', route`/v1/sandboxes/${id}/pause`, { json, signal });
    return this.reach(id, 'Paused', signal);
  }

  async resume(id: string, signal?: AbortSignal): Promise<Sandbox> {
    await this.connection.act('POST', route`/v1/sandboxes/${id}/resume`, { signal });
    return this.reach(id, 'Running', signal);
  }

  /** Each copy is `Running` or `Failed`. If the signal aborts, all are deleted. */
  async fork(id: string, json: ForkOptions = {}, signal?: AbortSignal): Promise<Sandbox[]> {
    const { items } = await this.connection.json<{ items: Sandbox[] }>(
      'POST',
      route`/v1/sandboxes/${id}/fork`,
      { json, signal },
    );
    return Promise.all(items.map((copy) => this.settle(copy.id, signal))).catch(async (error: unknown) => {
      await Promise.allSettled(items.map((copy) => this.delete(copy.id)));
      throw error;
    });
  }

  logs(id: string, query: { tail?: number; since?: string } = {}): Promise<string> {
    return this.connection.text('GET', route`/v1/sandboxes/${id}/diagnostics/logs`, { query });
  }

  /** With `expires`, the URL is signed, and opens the port until then with no token. */
  async endpoint(
    id: string,
    port: number,
    { expires, viaServer }: { expires?: Date; viaServer?: boolean } = {},
  ): Promise<Endpoint> {
    const query = { use_server_proxy: viaServer, expires: expires && Math.ceil(expires.getTime() / 1000) };
    const { endpoint, headers = {} } = await this.connection.json<{
      endpoint: string;
      headers?: Record<string, string>;
    }>('GET', route`/v1/sandboxes/${id}/endpoints/${port}`, { query });
    return { url: `${new URL(this.connection.url).protocol}//${endpoint}`, headers };
  }

  /** Commands, code, files and terminals inside a sandbox or a session. The API key is not sent there. */
  async connect(id: string, signal?: AbortSignal): Promise<Execd> {
    await this.settle(id, signal);
    return new Execd(await this.controlPort(id, EXECD_PORT));
  }

  async egress(id: string): Promise<Egress> {
    return new Egress(await this.controlPort(id, EGRESS_PORT));
  }

  private async controlPort(id: string, port: number): Promise<Connection> {
    const { headers } = await this.endpoint(id, port, { viaServer: true });
    return new Connection(this.connection.url + route`/v1/sandboxes/${id}/proxy/${port}`, headers);
  }

  private settle(id: string, signal?: AbortSignal): Promise<Sandbox> {
    return settled(
      () => this.get(id),
      ({ status }) => !PASSING.includes(status.state),
      signal,
    );
  }

  private async reach(id: string, state: SandboxState, signal?: AbortSignal): Promise<Sandbox> {
    const sandbox = await this.settle(id, signal);
    const { state: reached, reason, message = '' } = sandbox.status;
    if (reached === state) return sandbox;
    throw new ApiError(409, reason, `Sandbox ${id} is ${reached}, not ${state}. ${message}`.trim());
  }
}
