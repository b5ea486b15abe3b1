import { eventually, startCluster, type Cluster } from '@paddock/testing';
import { ApiClient, containerPids, countHostProcesses, expectStatus } from '../support';

const WAIT = { timeoutMs: 60_000 };

let cluster: Cluster, api: ApiClient;

const nodeOf = async (session: string) => (await api.session(session)).runtime_node;
const describeNode = async (name: string) =>
  (await api.read('/api/v1/nodes')).nodes.find(({ node_name }) => node_name === name);

beforeAll(async () => {
  cluster = await startCluster({
    env: { PADDOCK_WARM_POOLS: 'none', PADDOCK_CHECK_SECONDS: '1', PADDOCK_NODE_LOST_SECONDS: '1' },
  });
  api = new ApiClient(cluster);
}, 180_000);

afterEach(() => api.cleanUp());
afterAll(() => cluster?.stop(), 120_000);

it('a new session goes to the less loaded node, and never to one that is drained', async () => {
  const first = await nodeOf(await api.createSession());
  await eventually(async () => {
    const { nodes } = await api.read('/api/v1/nodes');
    expect(nodes.map(({ usage, failed_checks }) => [usage.sessions, failed_checks]).sort()).toEqual([
      [0, 0],
      [1, 0],
    ]);
  });
  const second = await nodeOf(await api.createSession());
  expect(second).not.toBe(first);
  expectStatus(await api.request('POST', `/api/v1/nodes/${first}/drain`), 200);
  for (let round = 0; round < 3; round += 1) expect(await nodeOf(await api.createSession())).toBe(second);
  expectStatus(await api.delete(`/api/v1/nodes/${first}/drain`), 200);
});

it('a node that stays cut off is written off, and its work moves with its files once it cannot be running', async () => {
  const session = await api.createSession();
  const { runtime_node: lost, container_id: abandoned } = await api.session(session);
  const { line } = cluster.replicas.find(({ name }) => name === lost)!;
  await api.upload(session, 'input', 'kept');
  const id = await api.submit(session, `test -e moved || exec -a ${session} sleep 100; cat input`, {
    timeout: 12,
  });
  await eventually(() => expect(countHostProcesses(session)).toBe(1));

  line!.cut();
  await eventually(async () => expect(await describeNode(lost)).toMatchObject({ status: 'unhealthy' }), WAIT);
  expect((await describeNode(lost)).failed_checks).toBeGreaterThanOrEqual(3);
  expect(await nodeOf(await api.createSession())).not.toBe(lost);
  await eventually(async () => expect(await nodeOf(session)).not.toBe(lost), WAIT);
  await eventually(() => api.upload(session, 'moved', ''), WAIT);
  expect(await api.stdoutOf(session, 'cat input')).toBe('kept');
  const settled = await api.read(`/api/v1/executions/${id}`);
  expect(settled.retry_count).toBe(1);

  line!.mend();
  await eventually(async () => expect(await describeNode(lost)).toMatchObject({ status: 'healthy' }), WAIT);
  await eventually(() => expect(containerPids(abandoned)).toEqual([]), WAIT);
  expect(await api.read(`/api/v1/executions/${id}`)).toEqual(settled);
}, 180_000);
