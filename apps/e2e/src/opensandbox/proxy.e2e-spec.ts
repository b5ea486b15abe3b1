import {
  ECHO_PORT,
  exchange,
  expectRefusal,
  expectStatus,
  itCarriesTraffic,
  SandboxClient,
  startEchoServer,
  useSandbox,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const sandbox = useSandbox(api);
const prefix = (port = ECHO_PORT, { id } = sandbox()) => `/sandboxes/${id}/proxy/${port}`;

beforeAll(() => startEchoServer(sandbox()));

itCarriesTraffic(() => ({ origin: api.url, prefix: prefix(), headers: {} }));

it('a port that nothing listens on is a 502 that says so', async () => {
  expectRefusal(await sandbox().call(9, 'GET', '/'), 502, 'SANDBOX::BAD_GATEWAY', 'port 9');
});

it("a sandbox's id is not enough to run commands in it, and nor is another's credential", async () => {
  const other = await (await SandboxClient.create(api)).endpoint(44772);
  for (const path of [
    prefix(44772),
    `/v1${prefix(44772)}`,
    `${prefix(44772)}/proxy/44772`,
    prefix(44772).replace('/44772', '/044772'),
  ]) {
    for (const headers of [{}, other.headers])
      expectStatus(
        await exchange(api.url, 'POST', `${path}/command`, { json: { command: 'id' }, headers }),
        path.includes('/0') ? 400 : 401,
      );
  }
});

it('with secureAccess, every port asks for the header that its endpoint came with', async () => {
  const secure = await SandboxClient.create(api, { secureAccess: true });
  await startEchoServer(secure);
  expectRefusal(
    await exchange(api.url, 'GET', `${prefix(ECHO_PORT, secure)}/`),
    401,
    'UNAUTHORIZED',
    'OpenSandbox-Secure-Access',
  );
});

it("a page from a sandbox gets an origin that our API refuses, and none of that origin's cookies", async () => {
  const page = await exchange(api.url, 'GET', `${prefix()}/`, {
    headers: { cookie: 'other=app', authorization: 'Bearer key' },
  });
  expect(page.headers['content-security-policy']).toMatch(/^sandbox (?!.*allow-same-origin)/);
  expect(Object.keys(page.body.headers)).toEqual(expect.not.arrayContaining(['cookie']));
  expect(page.body.headers.authorization).toBeUndefined();
  for (const headers of [{ origin: 'null' }, { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' }])
    expectRefusal(await api.get('/v1/sandboxes', { headers }), 401, 'UNAUTHORIZED');
  expectRefusal(
    await exchange(api.url, 'GET', `${prefix()}/`, { headers: { host: 'rebound.example.test' } }),
    401,
    'UNAUTHORIZED',
    'Host',
  );
});

it('a client that offers HTTP/2 gets an ordinary reply', async () => {
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  expect((await exchange(api.url, 'POST', `${prefix()}/`, { headers, body: 'whole' })).body.body).toBe(
    'whole',
  );
  expectStatus(await api.get('/v1/pools', { headers }), 200);
});
