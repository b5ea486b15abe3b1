import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { startDocker, startPaddock } from '@paddock/testing';
import { ApiClient } from './api-client';

type Paddock = Awaited<ReturnType<typeof startPaddock>>;

const START_LIMIT_MS = 120_000;

function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Run this suite through Jest's e2e project.`);
  return value;
}

/** The server that Jest starts once for the whole suite. */
export const sharedServer = {
  get url(): string {
    return setting('PADDOCK_TEST_URL');
  },
  get internalToken(): string {
    return setting('PADDOCK_TEST_INTERNAL_TOKEN');
  },
  get eventsUrl(): string {
    return setting('PADDOCK_TEST_EVENTS_URL');
  },
  get dataDirectory(): string {
    return setting('PADDOCK_TEST_DATA_DIR');
  },
  logText(): string {
    return readFileSync(setting('PADDOCK_TEST_LOG'), 'utf8');
  },
  logLines(): any[] {
    // The last piece is empty, or a line that is still being written.
    const lines = this.logText().split('\n').slice(0, -1);
    return lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line));
  },
};

/** A client of the shared server. What it makes is deleted after the enclosing block's tests. */
export function useSharedServer(): ApiClient {
  const api = new ApiClient(sharedServer);
  afterAll(() => api.cleanUp());
  return api;
}

/** A server with its own settings and by default no warm pool, which lives as long as the enclosing block's tests. */
export function useOwnServer(env: Record<string, string> = {}): { api: ApiClient; server: () => Paddock } {
  let paddock: Paddock | undefined;
  const server = (): Paddock => {
    if (!paddock) throw new Error('The server has not started.');
    return paddock;
  };
  const api = new ApiClient(
    {
      get url() {
        return server().url;
      },
    },
    env.PADDOCK_API_KEY ? bearer(env.PADDOCK_API_KEY) : {},
  );
  beforeAll(async () => {
    paddock = await startPaddock({ env: { PADDOCK_WARM_POOLS: 'none', ...env } });
  }, START_LIMIT_MS);
  afterAll(async () => {
    try {
      await api.cleanUp();
    } finally {
      await paddock?.stop();
    }
  }, START_LIMIT_MS);
  return { api, server };
}

/** Lets the runtime under test pull from a port of our loopback. Docker's daemon has a network of its own. */
export async function admitToRuntime(port: number): Promise<{ stop(): Promise<void> }> {
  if (process.env.PADDOCK_TEST_RUNTIME === 'docker') return (await startDocker()).admit(port);
  return { stop: async () => undefined };
}

export function bearer(token: string): Record<string, string> {
  return { authorization: `Bearer ${token}` };
}

export function sessionToken(internalToken: string, sessionId: string): string {
  return `${sessionId}.${createHmac('sha256', internalToken).update(`session:${sessionId}`).digest('hex')}`;
}
