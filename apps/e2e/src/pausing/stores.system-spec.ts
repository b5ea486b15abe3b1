import { BlobServiceClient } from '@azure/storage-blob';
import { eventually, startAzurite, startCluster, startRegistry, type Cluster } from '@paddock/testing';
import { AMPLE_SECONDS, ApiClient, exchange, expectRefusal, expectStatus, SandboxClient } from '../support';

let azurite: Awaited<ReturnType<typeof startAzurite>>;
let registry: Awaited<ReturnType<typeof startRegistry>>;
let cluster: Cluster;
let api: ApiClient;

beforeAll(async () => {
  [azurite, registry] = await Promise.all([startAzurite(), startRegistry()]);
  const env = {
    PADDOCK_WARM_POOLS: 'none',
    PADDOCK_AZURE_CONNECTION_STRING: azurite.connectionString,
    PADDOCK_SANDBOX_ISOLATION: 'gvisor',
  };
  cluster = await startCluster({ runtimes: ['oci', 'oci'], env });
  api = new ApiClient(cluster);
  for (const entry of [
    { name: 'azure', type: 'BlobStore', bucket: 'saved' },
    { name: 'near', type: 'Local' },
  ])
    expectStatus(await api.post('/v1/snapshot-classes', entry), 201);
}, 180_000);

afterAll(async () => {
  await cluster?.stop();
  await Promise.all([azurite?.stop(), registry?.stop()]);
}, 120_000);

const nodeOf = async ({ id }: SandboxClient) => (await api.session(id)).runtime_node;

async function withoutItsNode(sandbox: SandboxClient, work: () => Promise<unknown>): Promise<void> {
  const drain = `/api/v1/nodes/${await nodeOf(sandbox)}/drain`;
  expectStatus(await api.request('POST', drain), 200);
  await work().finally(() => api.delete(drain));
}

it.each([
  ['default', 'Rootfs', 2],
  ['azure', 'Hibernate', 1],
])(
  'from the class %s, a private image resumes from %s on another node',
  async (snapshotClassName, mode, starts) => {
    const sandbox = await SandboxClient.create(api, {
      image: { uri: registry.busybox, auth: registry.credentials },
      entrypoint: ['sh', '-c', 'echo >> /starts; exec sleep 600'],
    });
    const first = await nodeOf(sandbox);
    await sandbox.output(
      'until [ -s /starts ]; do sleep 0.02; done; head -c 10000000 /dev/urandom > /large; md5sum /large > /sum',
    );
    await sandbox.pause(mode, { claim: { snapshotClassName } });
    await withoutItsNode(sandbox, () => sandbox.resume());
    expect(await nodeOf(sandbox)).not.toBe(first);
    await eventually(async () =>
      expect(await sandbox.output('md5sum -c /sum; wc -l < /starts')).toBe(`/large: OK\n${starts}`),
    );
  },
);

it('what was stored in Azure is deleted once it has served', async () => {
  const blobs = BlobServiceClient.fromConnectionString(azurite.connectionString).getContainerClient('other');
  const isEmpty = async () => (await blobs.listBlobsFlat().next()).done;
  const sandbox = await SandboxClient.create(api);
  await sandbox.pause('Rootfs', { claim: { snapshotClassName: 'azure', bucket: 'other' } });
  expect(await isEmpty()).toBe(false);
  await sandbox.resume();
  await eventually(async () => expect(await isEmpty()).toBe(true));
});

it.each([
  ['a volume', { volumes: [{ name: 'data', mountPath: '/data', pvc: { claimName: 'bound' } }] }, 'default'],
  ['a Local snapshot', {}, 'near'],
])('a sandbox with %s waits for its own node', async (_what, fields, snapshotClassName) => {
  const sandbox = await SandboxClient.create(api, fields);
  const first = await nodeOf(sandbox);
  await sandbox.pause('Rootfs', { claim: { snapshotClassName } });
  await withoutItsNode(sandbox, async () =>
    expectRefusal(await api.post(`${sandbox.path}/resume`, undefined), 503, 'GENERAL::UNAVAILABLE', first),
  );
  await sandbox.resume();
  expect(await nodeOf(sandbox)).toBe(first);
});

it('a request to a gateway wakes a sandbox that hibernated when idle', async () => {
  const gateway = await cluster.add('gateway');
  const extensions = {
    'paddock.idle.pause.seconds': String(AMPLE_SECONDS),
    'paddock.idle.pause.mode': 'Hibernate',
  };
  const sandbox = await SandboxClient.create(api, {
    extensions,
    entrypoint: ['python3', '-m', 'http.server', '80'],
  });
  await sandbox.output('echo awake > page; until (: </dev/tcp/127.0.0.1/80); do sleep 0.1; done');
  await sandbox.reaches('Paused');
  expect((await exchange(gateway, 'GET', `/${sandbox.id}/80/page`)).text).toBe('awake\n');
});
