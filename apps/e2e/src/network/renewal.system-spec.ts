import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, startCluster, startRedis, type Cluster } from '@paddock/testing';
import { Redis } from 'ioredis';
import {
  ApiClient,
  ECHO_PORT,
  openEventStream,
  SandboxClient,
  startEchoServer,
  type EventStream,
} from '../support';

const QUEUE = 'opensandbox:renew:intent';
const INTERVAL_MS = 3000;
const OPTED_IN = { extensions: { 'access.renew.extend.seconds': '900' } };
const agent = new Agent({ keepAlive: true });
let store: Awaited<ReturnType<typeof startRedis>>;
let redis: Redis;
let cluster: Cluster;
let api: ApiClient;
let stream: EventStream;
let gateways: string[];

beforeAll(async () => {
  store = await startRedis();
  redis = new Redis(store.url).on('error', () => undefined);
  cluster = await startCluster({
    env: {
      PADDOCK_WARM_POOLS: 'none',
      PADDOCK_RENEW_INTENT_ENABLED: 'true',
      PADDOCK_RENEW_INTENT_MIN_INTERVAL_SECONDS: String(INTERVAL_MS / 1000),
      PADDOCK_RENEW_INTENT_REDIS_ENABLED: 'true',
      PADDOCK_RENEW_INTENT_REDIS_DSN: store.url,
    },
  });
  // With no throttle, every request is an intent, and only the gates stand between them and the database.
  gateways = await Promise.all(
    [1, 2].map(() => addGateway({ PADDOCK_RENEW_INTENT_GATEWAY_MIN_INTERVAL_SECONDS: '0' })),
  );
  api = new ApiClient(cluster);
  stream = await openEventStream(cluster.url);
}, 180_000);

afterAll(async () => {
  stream?.close();
  redis?.disconnect();
  agent.destroy();
  await cluster?.stop();
  await store?.stop();
}, 120_000);

const addGateway = (env = {}) =>
  cluster.add('gateway', { PADDOCK_RENEW_INTENT_GATEWAY_ENABLED: 'true', ...env });
const viaGateway = ({ id }: SandboxClient, gateway = gateways[0]) =>
  `${gateway}/${id}/${ECHO_PORT}/page?token=1`;
const viaServer = ({ id }: SandboxClient) => `${api.url}/sandboxes/${id}/proxy/${ECHO_PORT}/`;
const secondsLeft = async (sandbox: SandboxClient) =>
  (Date.parse((await sandbox.describe()).expiresAt) - Date.now()) / 1000;
const renewals = ({ id }: SandboxClient) =>
  stream.events.filter(({ event, data }) => event === 'session.renewed' && JSON.stringify(data).includes(id));
const isRenewed = (sandbox: SandboxClient) =>
  eventually(async () => expect(await secondsLeft(sandbox)).toBeGreaterThan(800));
const intent = ({ id }: SandboxClient, at = Date.now()) =>
  JSON.stringify({ sandbox_id: id, observed_at: new Date(at).toISOString() });

/** The statuses that the requests got. */
async function send(count: number, urls: string[]): Promise<number[]> {
  const statuses = new Set<number>();
  const one = (url: string) =>
    new Promise<number>((resolve, reject) =>
      get(url, { agent }, (reply) => reply.resume().on('end', () => resolve(reply.statusCode!))).on(
        'error',
        reject,
      ),
    );
  await Promise.all(
    Array.from({ length: 16 }, async () => {
      while (count-- > 0) statuses.add(await one(urls[count % urls.length]));
    }),
  );
  return [...statuses];
}

async function serving(fields: object): Promise<SandboxClient> {
  const sandbox = await SandboxClient.create(api, fields);
  await startEchoServer(sandbox);
  return sandbox;
}

function expectOnePerInterval(sandbox: SandboxClient, from: number): void {
  expect(renewals(sandbox).length).toBeLessThanOrEqual(Math.floor((Date.now() - from) / INTERVAL_MS) + 1);
}

it.each([
  ['the server proxy', viaServer],
  ['a gateway', viaGateway],
])(
  'traffic through %s renews only a sandbox that asked, and never shortens a life or ends one',
  async (_way, urlOf) => {
    const from = Date.now();
    const sandboxes = await Promise.all(
      [OPTED_IN, {}, { ...OPTED_IN, timeout: 3600 }, { ...OPTED_IN, timeout: null }, OPTED_IN].map((fields) =>
        SandboxClient.create(api, fields),
      ),
    );
    const [asked, ...others] = sandboxes;
    await others[3].act('pause');
    const expiries = () => Promise.all(others.map(async (each) => (await each.describe()).expiresAt));
    const before = await expiries();
    await send(
      500,
      sandboxes.map((each) => urlOf(each)),
    );
    await isRenewed(asked);
    expect(await secondsLeft(asked)).toBeLessThanOrEqual(900);
    expect(await expiries()).toEqual(before);
    await eventually(() => expect(renewals(asked)).not.toEqual([]));
    expectOnePerInterval(asked, from);
    await api.cleanUp();
  },
);

it('ten thousand requests over two gateways and two replicas renew once in an interval', async () => {
  const from = Date.now();
  const sandbox = await serving(OPTED_IN);
  expect(
    await send(
      10_000,
      gateways.map((gateway) => viaGateway(sandbox, gateway)),
    ),
  ).toEqual([200]);
  await eventually(() => expect(renewals(sandbox).length).toBeGreaterThan(1));
  expectOnePerInterval(sandbox, from);
}, 300_000);

it('an intent is dropped if it is stale, broken, locked, or for a sandbox that did not ask', async () => {
  const [stale, locked, silent, last] = await Promise.all(
    [OPTED_IN, OPTED_IN, {}, OPTED_IN].map((fields) => SandboxClient.create(api, fields)),
  );
  const from = Date.now();
  await redis.set(`opensandbox:renew:lock:${locked.id}`, 'another', 'EX', 60);
  await redis.lpush(
    QUEUE,
    intent(stale, Date.now() - 600_000),
    '{',
    'null',
    intent(locked),
    intent(silent),
    ...Array(50).fill(intent(last)),
  );
  await isRenewed(last);
  await eventually(async () =>
    expect([await redis.llen(QUEUE), renewals(last).length > 0]).toEqual([0, true]),
  );
  expectOnePerInterval(last, from);
  for (const each of [stale, locked, silent]) expect(await secondsLeft(each)).toBeLessThan(600);
  await api.cleanUp();
});

it("a gateway's list has the agreed payload, a cap and a throttle, and stays empty unless it is switched on", async () => {
  const env = { PADDOCK_RENEW_INTENT_REDIS_QUEUE_KEY: 'unread', PADDOCK_RENEW_INTENT_QUEUE_MAX_LEN: '2' };
  const [on, off] = await Promise.all([addGateway(env), cluster.add('gateway', env)]);
  const sandboxes = await Promise.all([1, 2, 3].map(() => SandboxClient.create(api, OPTED_IN)));
  await send(20, [viaGateway(sandboxes[0], off)]);
  expect(await redis.llen('unread')).toBe(0);
  for (const sandbox of sandboxes) await send(20, [viaGateway(sandbox, on)]);
  await eventually(async () =>
    expect((await redis.lrange('unread', 0, -1)).map((text) => JSON.parse(text))).toEqual(
      [sandboxes[2], sandboxes[1]].map(({ id }) => ({
        sandbox_id: id,
        observed_at: expect.stringMatching(/Z$/),
        port: ECHO_PORT,
        request_uri: '/page',
      })),
    ),
  );
  await api.cleanUp();
});

it('with Redis down traffic flows on, and the server proxy still renews', async () => {
  await store.process.end('SIGKILL');
  const [local, remote] = [await serving(OPTED_IN), await SandboxClient.create(api, OPTED_IN)];
  expect(await send(200, [viaGateway(local), viaServer(local)])).toEqual([200]);
  await isRenewed(local);
  await send(20, [viaGateway(remote)]);
  await store.process.start();
  await sleep(1500);
  expect(await secondsLeft(remote)).toBeLessThan(600);
  await eventually(async () => {
    await send(1, [viaGateway(remote)]);
    expect(await secondsLeft(remote)).toBeGreaterThan(800);
  });
});
