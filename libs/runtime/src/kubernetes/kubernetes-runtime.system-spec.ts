import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MIB, randomName } from '@paddock/contracts';
import { boundaryOf } from '@paddock/egress';
import { Settings } from '@paddock/service/settings';
import {
  eventually,
  grantsTo,
  NAMESPACES,
  NODE_ACCOUNT,
  renderChart,
  startKubernetes,
  type KubernetesCluster,
} from '@paddock/testing';
import { KubernetesRuntime } from './kubernetes-runtime';

const limits = { cpuCores: 1, memoryBytes: 256 * MIB, diskBytes: 64 * MIB, processes: 64 };
const machine = { volumes: [], hostRoots: [], buckets: {} };
const scratch = mkdtempSync(join(tmpdir(), 'paddock-runtime-'));
const PODS = `/api/v1/namespaces/${NAMESPACES.sandboxes}/pods`;
let cluster: KubernetesCluster, runtime: KubernetesRuntime;

function open(env: object, folder = 'node') {
  const required = { PADDOCK_NATS_URL: 'nats://127.0.0.1:1', INTERNAL_API_TOKEN: 'not-used' };
  return new KubernetesRuntime(join(scratch, folder), new Settings({ ...required, ...env }).env);
}

async function start(fields: object = { machine }) {
  const id = `c-${randomName(12)}`;
  await runtime.create({ id, image: 'paddock/python-basic', limits, ...fields });
  return id;
}

const audit = async () => (await cluster.call<any[]>('GET', '/stand-in/audit')).body;
const inject = (...faults: object[]) => cluster.call('POST', '/stand-in/faults', faults);
async function callsDuring(work: () => Promise<unknown>) {
  const { length } = await audit();
  await work();
  return (await audit()).slice(length).filter(({ access }) => !access.includes('portforward'));
}

beforeAll(async () => {
  cluster = await startKubernetes({ own: true });
  runtime = open(cluster.env);
  await runtime.prepare();
}, 120_000);

afterEach(() => inject());

afterAll(async () => {
  await runtime?.removeAll();
  await cluster?.stop();
  rmSync(scratch, { recursive: true });
});

it('follows its pods by a watch, and asks for none of them', async () => {
  const id = await start();
  expect(await callsDuring(() => Promise.all(Array.from({ length: 20 }, () => runtime.inspect(id))))).toEqual(
    [],
  );
  await runtime.destroy(id);
});

it('lists again, page by page, when its watch has expired, and misses nothing that happened meanwhile', async () => {
  const ids = await Promise.all(Array.from({ length: 7 }, () => start()));
  const calls = await callsDuring(async () => {
    await inject({ access: 'sandboxes: list', status: 503, times: 2 });
    await cluster.call('POST', '/stand-in/compact');
    await cluster.call('DELETE', `${PODS}/paddock-${ids[0]}`, { gracePeriodSeconds: 0 });
    await eventually(() => expect(runtime.check()).rejects.toMatchObject({ kind: 'unavailable' }));
    await eventually(() => runtime.check());
  });
  expect(
    calls.filter(({ access }) => access.includes('sandboxes: list')).map(({ status }) => status),
  ).toEqual([503, 503, 200, 200]);
  expect(await Promise.all(ids.map((id) => runtime.inspect(id)))).toMatchObject([
    { running: false, reason: 'Its pod was deleted.' },
    ...Array(6).fill({ running: true }),
  ]);
  await Promise.all(ids.map((id) => runtime.destroy(id)));
});

it('waits as long as it is told to when it is throttled', async () => {
  await inject({ access: 'create pods', status: 429, times: 1 });
  const calls = await callsDuring(async () => runtime.destroy(await start()));
  const [throttled, next] = calls.filter(({ access }) => access.includes('create pods'));
  expect([throttled.status, next.status]).toEqual([429, 201]);
  expect(next.at - throttled.at).toBeGreaterThanOrEqual(1000);
});

it('makes one pod when the answer to its create is lost, and tries a change again after a conflict', async () => {
  await inject(
    { access: 'create (pods|secrets)', status: 504, times: 2, afterwards: true },
    { access: 'patch', status: 409, times: 2 },
  );
  const id = await start();
  await runtime.network.open(id);
  expect((await cluster.call<any>('GET', PODS)).body.items).toMatchObject([
    { metadata: { labels: { 'paddock/network': 'open' } } },
  ]);
  await runtime.destroy(id);
});

it('never takes a failed look-up for a pod that is gone', async () => {
  const id = await start();
  await inject({ access: 'sandboxes: (list|get|watch) pods$', status: 403, times: 1000 });
  await cluster.call('POST', '/stand-in/compact');
  await eventually(() => expect(runtime.inspect(id)).rejects.toThrow('Kubernetes refused'));
  await inject();
  await runtime.destroy(id);
});

it('neither adopts nor deletes another pod that has the name and labels of its own', async () => {
  const id = await start();
  const path = `${PODS}/paddock-${id}`;
  const {
    metadata: { name, labels },
    spec,
  } = (await cluster.call<any>('GET', path)).body;
  await cluster.call('DELETE', path, { gracePeriodSeconds: 0 });
  const { uid } = (
    await cluster.call<any>('POST', PODS, { apiVersion: 'v1', kind: 'Pod', metadata: { name, labels }, spec })
  ).body.metadata;
  await eventually(async () => expect(await runtime.inspect(id)).toMatchObject({ running: false }));
  expect(await callsDuring(() => runtime.destroy(id))).toContainEqual(
    expect.objectContaining({ access: expect.stringContaining('delete pods'), status: 409 }),
  );
  const { metadata } = (await cluster.call<any>('GET', path)).body;
  expect([metadata.uid, metadata.deletionTimestamp]).toEqual([uid, undefined]);
  await cluster.call('DELETE', path, { gracePeriodSeconds: 0 });
});

it("passes on the API server's refusal, and leaves nothing behind", async () => {
  const other = open(
    { ...cluster.env, PADDOCK_KUBERNETES_RUNTIME_CLASS: 'kata', PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: '' },
    'other',
  );
  await expect(other.prepare()).rejects.toMatchObject({
    kind: 'invalid',
    message: expect.stringContaining('RuntimeClass "kata" not found'),
  });
  expect(await other.list()).toEqual([]);
  await other.removeAll();
});

it("makes exactly the calls that the chart's roles allow", async () => {
  const volumes = [
    {
      name: 'v',
      mount_path: '/v',
      sub_path: '',
      read_only: false,
      source: { kind: 'named', name: 'claim', create: true },
    },
  ];
  const ids = [await start({ machine: { ...machine, volumes } }), await start({})];
  await runtime.network.setBoundary(boundaryOf({ own: [], opened: [], closed: [] }));
  await runtime.network.close();
  for (const id of ids) await Promise.all([runtime.network.open(id), runtime.logs(id, { tail: 1 })]);
  await eventually(() => runtime.freeze(ids[0], false));
  // With its watches failing, it asks for each pod.
  await inject({ access: 'watch', status: 500, times: 15 });
  await cluster.call('POST', '/stand-in/compact');
  await runtime.capture(ids[0], 'Rootfs', scratch);
  await runtime.removeAll();
  const made = new Set(
    (await audit()).map(({ access }) => access).filter((access) => !access.includes('portforward')),
  );
  expect([...made].sort()).toEqual(
    grantsTo(NODE_ACCOUNT, renderChart({ sandboxes: { rootfsPause: true } })).sort(),
  );
});

it('refuses to start on a cluster that stores NetworkPolicy and does not enforce it', async () => {
  const lax = await startKubernetes({ own: true, enforces: false });
  try {
    await expect(open(lax.env, 'lax').prepare()).rejects.toThrow('does not enforce NetworkPolicy');
  } finally {
    await lax.stop();
  }
});

it.each([
  [{ KUBECONFIG: '/absent' }, 'No Kubernetes cluster is named'],
  [{ KUBECONFIG: __filename }, 'The kubeconfig cannot be read.'],
  [{ PADDOCK_KUBERNETES_RUNTIME_CLASS: 'gvisor' }, 'cannot go with a runtime class'],
  [{ PADDOCK_DNS_SERVERS: '127.0.0.1:5353' }, 'no port'],
])('refuses the settings %j', (env, message) =>
  expect(open({ ...cluster.env, ...env }, 'wrong').prepare()).rejects.toThrow(message),
);
