import { Sandbox } from '@alibaba-group/opensandbox';
import { eventually, freePort, startPaddock, type Paddock } from '@paddock/testing';
import {
  ApiClient,
  ECHO_PORT,
  EGRESS_PORT,
  exchange,
  expectRefusal,
  expectStatus,
  itCarriesTraffic,
  SandboxClient,
  startEchoServer,
  type Way,
} from '../support';

const SECURE = 'OpenSandbox-Secure-Access';

describe.each(['uri', 'header', 'wildcard', 'server proxy'])('by %s routing', (mode) => {
  let server: Paddock;
  let api: ApiClient;
  let gateway: string;
  let sandbox: SandboxClient;
  let secure: Way;

  async function wayTo(port: number, query = {}, to = sandbox): Promise<Way> {
    const { endpoint, headers } = await api.read(`${to.path}/endpoints/${port}`, {
      ...query,
      use_server_proxy: mode === 'server proxy',
    });
    const { origin, host, pathname } = new URL(`http://${endpoint}`);
    return mode === 'wildcard'
      ? { origin: gateway, prefix: '', headers: { ...headers, host } }
      : { origin, prefix: pathname.replace(/\/$/, ''), headers };
  }
  const get = ({ origin, prefix, headers }: Way, path = '/') =>
    exchange(origin, 'GET', prefix + path, { headers });
  const routeOnly = (way: Way): Way => ({
    ...way,
    headers: Object.fromEntries(Object.entries(way.headers).filter(([name]) => /^host$|ingress/i.test(name))),
  });
  const inSeconds = (seconds: number) => ({ expires: Math.floor(Date.now() / 1000) + seconds });

  beforeAll(async () => {
    const port = String(await freePort());
    gateway = `http://127.0.0.1:${port}`;
    server = await startPaddock({
      runtime: mode === 'header' ? 'docker' : 'oci',
      env: {
        PADDOCK_WARM_POOLS: 'none',
        PADDOCK_GATEWAY_PORT: port,
        PADDOCK_GATEWAY_ADDRESS: `${mode === 'wildcard' ? '*.sandboxes.test' : '127.0.0.1'}:${port}`,
        ...(mode === 'header' && { PADDOCK_GATEWAY_ROUTING: mode }),
      },
    });
    api = new ApiClient(server);
    sandbox = await SandboxClient.create(api, { secureAccess: true });
    await startEchoServer(sandbox);
    secure = await wayTo(ECHO_PORT);
  }, 120_000);
  afterAll(() => server?.stop(), 120_000);

  itCarriesTraffic(() => secure);

  it('wants the token of secure access, and that of no other sandbox', async () => {
    expect(secure.origin).toBe(mode === 'server proxy' ? server.url : gateway);
    const other = await wayTo(ECHO_PORT, {}, await SandboxClient.create(api, { secureAccess: true }));
    expectRefusal(await get(routeOnly(secure)), 401, 'UNAUTHORIZED', SECURE);
    expectStatus(
      await get({ ...secure, headers: { ...secure.headers, [SECURE]: other.headers[SECURE] } }),
      401,
    );
  });

  it('takes a signed route in its place, for one port and until it expires', async () => {
    const signed = await wayTo(ECHO_PORT, inSeconds(600));
    expect(signed.headers).not.toHaveProperty(SECURE);
    expect(expectStatus(await get(signed, '/a?b'), 200).url).toBe('/a?b');
    const altered = (from: RegExp, to: string): Way => ({
      ...JSON.parse(JSON.stringify(signed).replace(from, to)),
      origin: signed.origin,
    });
    expectStatus(await get(altered(/([/-])8000(?=[/-])/, '$18001')), 401);
    expectStatus(await get(altered(/([/-]8000[/-])\w/, '$1z')), 401);
    const brief = await eventually(() => wayTo(ECHO_PORT, inSeconds(2)));
    await eventually(async () => expectRefusal(await get(brief), 401, 'UNAUTHORIZED', 'expired'));
    expectStatus(await api.get(`${sandbox.path}/endpoints/80`, { query: inSeconds(-5) }), 400);
  });

  it("opens a control port to nothing but the sandbox's credential", async () => {
    const plain = await SandboxClient.create(api);
    for (const [port, path] of [
      [44772, '/ping'],
      [EGRESS_PORT, '/healthz'],
    ] as const) {
      for (const way of [await wayTo(port), await wayTo(port, {}, plain), await wayTo(port, inSeconds(60))]) {
        expectStatus(await get(way, path), 200);
        for (const each of [path, '/', '/policy']) expectStatus(await get(routeOnly(way), each), 401);
      }
    }
  });

  if (mode === 'uri' || mode === 'header') {
    it('serves the published SDK', async () => {
      const connected = await Sandbox.connect({
        connectionConfig: { domain: new URL(api.url).host },
        sandboxId: sandbox.id,
      });
      expect((await connected.commands.run('echo 42')).logs.stdout[0].text).toBe('42');
      await connected.close();
    });

    it('answers for its own health, and refuses what names no sandbox', async () => {
      expectStatus(await exchange(gateway, 'GET', '/status.ok'), 200);
      expectRefusal(await exchange(gateway, 'GET', '/v1/sandboxes'), 400, 'GATEWAY::BAD_ROUTE');
      expectStatus(await exchange(gateway, 'GET', '/sess_0000000000000000/80/'), 404);
    });
  }
});
