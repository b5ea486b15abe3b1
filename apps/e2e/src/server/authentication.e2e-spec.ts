import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  ApiClient,
  bearer,
  expectError,
  expectRefusal,
  expectStatus,
  operations,
  UNKNOWN_EXECUTION,
  UNKNOWN_SESSION,
  useOwnServer,
  useSharedServer,
} from '../support';

const UNAUTHORIZED = 'Sandbox.Unauthorized';

describe('a server with no key', () => {
  const api = useSharedServer();
  const port = () => new URL(api.url).port;

  it.each(['localhost', '127.0.0.1', '[::1]'])('answers to the name %s', async (name) => {
    const host = `${name}:${port()}`;
    expectStatus(await api.get('/api/v1/templates', { headers: { host, origin: `http://${host}` } }), 200);
  });

  it.each(['elsewhere.example', 'localhost.elsewhere.example', '127.0.0.1.elsewhere.example'])(
    'refuses the Host %s',
    async (name) => {
      expectError(
        await api.get('/api/v1/templates', { headers: { host: `${name}:${port()}` } }),
        401,
        UNAUTHORIZED,
      );
    },
  );

  it.each(['https://elsewhere.example', 'http://localhost.elsewhere.example', 'null'])(
    'makes no session for a page at %s',
    async (origin) => {
      const { id: template_id } = await api.createTemplate();
      const headers = { origin, 'content-type': 'text/plain' };
      expectError(await api.post('/api/v1/sessions', { template_id }, { headers }), 401, UNAUTHORIZED);
      expect((await api.read('/api/v1/sessions', { template_id })).total).toBe(0);
    },
  );
});

describe('a server with a key', () => {
  const key = 'key-for-this-test-3f9a1c';
  const { api, server } = useOwnServer({
    PADDOCK_API_KEY: key,
    PADDOCK_SIGNED_URL_SECONDS: String(AMPLE_SECONDS),
  });
  const stranger = new ApiClient(api);
  const open = ['/health', '/docs', '/openapi.json'];
  const guarded = operations.filter(
    ({ path }) => !open.includes(path) && !/^\/(internal|api\/v1\/downloads)\//.test(path),
  );

  it.each(guarded)('wants it for $method $path', async ({ method, path }) => {
    const target = path
      .replace('{session_id}', UNKNOWN_SESSION)
      .replace('{execution_id}', UNKNOWN_EXECUTION)
      .replace(/\{\w+\}/, 'absent');
    const reply = await stranger.request(method, target);
    if (path.startsWith('/v1/')) expectRefusal(reply, 401, 'MISSING_API_KEY');
    else expectError(reply, 401, UNAUTHORIZED);
  });

  it.each(open)('serves %s without it', async (path) => {
    expectStatus(await stranger.get(path), 200);
  });

  it.each([bearer(key), { 'OPEN-SANDBOX-API-KEY': key }])(
    'takes it as %j, under any host name',
    async (header) => {
      const headers = { ...header, host: 'paddock.example' };
      expectStatus(await stranger.get('/api/v1/templates', { headers }), 200);
    },
  );

  it.each([bearer('wrong'), bearer(key.slice(0, -1)), bearer(`${key}x`), { 'OPEN-SANDBOX-API-KEY': '' }])(
    'refuses %j',
    async (headers) => {
      expectError(await stranger.get('/api/v1/templates', { headers }), 401, UNAUTHORIZED);
    },
  );

  it('does not take the key for the internal token, or the other way round', async () => {
    const heartbeat = await api.post(`/internal/executions/${UNKNOWN_EXECUTION}/heartbeat`, {
      timestamp: new Date().toISOString(),
    });
    expectError(heartbeat, 401, 'Internal.Unauthorized');
    const headers = bearer(server().internalToken);
    expectError(await stranger.get('/api/v1/templates', { headers }), 401, UNAUTHORIZED);
  });

  it('runs code, and serves a signed URL without the key until it expires', async () => {
    const sessionId = await api.createSession();
    await api.stdoutOf(sessionId, 'head -c 11000000 /dev/zero > large.bin');
    const redirect = await api.tryDownload(sessionId, 'large.bin');
    const firstBytes = () => stranger.follow(redirect, { headers: { range: 'bytes=0-9' } });

    expectStatus(redirect, 307);
    expect(redirect.headers.location).not.toContain(key);
    expectStatus(await firstBytes(), 206);
    // Paddock refuses with 401, and S3 with 403.
    await eventually(async () => expect([401, 403]).toContain((await firstBytes()).status), {
      timeoutMs: 30_000,
    });
  });

  it('keeps the key out of its log', () => {
    const log = JSON.stringify(server().logs());
    expect(log).toContain('request_id');
    expect(log).not.toContain(key);
  });
});
