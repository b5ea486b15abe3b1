import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, startCluster, type Cluster, type TestProcess } from '@paddock/testing';
import fc from 'fast-check';
import { ApiClient, containerPids, executorPid, openEventStream } from '../support';
import { Load } from './load';

const FULL = process.env.PADDOCK_TEST_FAULTS === 'full';
const SEED = Number(process.env.PADDOCK_TEST_SEED ?? 1);
const LEAST_EXECUTIONS = FULL ? 2000 : 100;
/** Longer than the heartbeat limit. */
const CUT_OFF_MS = 18_000;
const WAIT = { timeoutMs: 90_000 };

let cluster: Cluster, api: ApiClient, load: Load;

const choices = fc.sample(fc.nat(), { seed: SEED, numRuns: 1000 });
const pick = <Item>(items: Item[]): Item => items[choices.pop()! % items.length];
const replicasOf = (service: string) => cluster.replicas.filter((replica) => replica.service === service);
const containersOf = (node: { dataDirectory: string }) =>
  readdirSync(join(node.dataDirectory, 'node/runtime/shared/containers'));

async function killAndRestart(victim: TestProcess, meanwhile?: () => Promise<unknown>) {
  await victim.end('SIGKILL');
  await meanwhile?.();
  await victim.start();
}

function expectUnavailable(method: string, path: string, options?: object) {
  return async () => expect((await load.ask(method, path, options))?.status).toBe(503);
}

/** A node that has sessions, or else the fault would prove nothing. */
async function busyNode() {
  return eventually(async () => {
    const { containers } = await api.read('/api/v1/containers', { status: 'running' });
    const container = pick<any>(containers);
    return { container, node: replicasOf('containers').find(({ name }) => name === container.node_name)! };
  }, WAIT);
}

const faults: Record<string, () => Promise<unknown>> = {
  ...Object.fromEntries(
    ['api', 'sessions', 'executions', 'templates', 'files', 'containers'].map((service) => [
      service,
      () => killAndRestart(pick(replicasOf(service)).process),
    ]),
  ),
  nats: () => killAndRestart(cluster.backEnds.nats!, expectUnavailable('GET', '/sessions')),
  mariadb: () => killAndRestart(cluster.backEnds.mariadb!, expectUnavailable('GET', '/sessions')),
  dockerd: () =>
    killAndRestart(cluster.backEnds.dockerd!, async () => {
      const health = await fetch(`http://127.0.0.1:${replicasOf('containers')[1].port}/health`);
      expect([health.status, (await health.json()).dependencies.runtime.status]).toEqual([503, 'down']);
    }),
  async s3() {
    const { session, path } = load.uploads.at(-1)!;
    await killAndRestart(
      cluster.backEnds.s3!,
      expectUnavailable('GET', `/sessions/${session}/files/${path}`),
    );
  },
  executor: () =>
    eventually(
      async () => process.kill(executorPid((await busyNode()).container.container_id), 'SIGKILL'),
      WAIT,
    ),
  async node() {
    const { node } = await busyNode();
    await killAndRestart(node.process, async () => {
      const inits = containersOf(node).flatMap((id) => containerPids(id).slice(0, 1));
      // One that was being removed may be gone by now.
      spawnSync('sh', ['-c', `kill -KILL ${inits.join(' ')}`]);
    });
  },
  async cutOff() {
    const { node } = await busyNode();
    node.line!.cut();
    await sleep(CUT_OFF_MS);
    node.line!.mend();
  },
};

beforeAll(async () => {
  cluster = await startCluster({
    own: true,
    runtimes: ['oci', 'docker'],
    env: { PADDOCK_WARM_POOLS: 'python-basic=1', PADDOCK_CHECK_SECONDS: '2' },
  });
  api = new ApiClient(cluster);
}, 180_000);

afterAll(async () => {
  mkdirSync('coverage', { recursive: true });
  copyFileSync(cluster.logFile, 'coverage/server-faults.log');
  await cluster.stop();
}, 120_000);

it(`loses nothing and repeats nothing while every part is killed in turn (seed ${SEED})`, async () => {
  load = new Load(cluster.url, 4);
  const progress = async (count: number) => {
    const target = load.executions.length + count;
    await eventually(
      () => expect([load.offences, load.executions.length >= target]).toEqual([[], true]),
      WAIT,
    );
  };
  try {
    do {
      const order = fc.sample(
        fc.shuffledSubarray(Object.keys(faults), { minLength: Object.keys(faults).length }),
        { seed: choices.pop(), numRuns: 1 },
      )[0];
      for (const name of order) {
        await progress(FULL ? 40 : 9);
        await faults[name]();
      }
    } while (load.executions.length < LEAST_EXECUTIONS);
    await progress(9);
  } finally {
    await load.stop();
  }
  expect(load.offences).toEqual([]);

  const records = [];
  for (const accepted of load.executions) {
    const { body } = await load.insist('GET', `/executions/${accepted.id}`, {}, (reply) =>
      Boolean(reply.body?.result),
    );
    records.push({ ...accepted, ...body });
  }
  await expectEachToHaveRunOnce(records);
  await expectNoEventLost(records);
  for (const { session, path } of load.uploads)
    expect((await load.insist('GET', `/sessions/${session}/files/${path}`)).text).toBe(path);
  const retried = records.filter(({ retry_count }) => retry_count > 0).length;
  const unfinished = records.filter(({ status }) => status !== 'completed').length;
  console.log(
    `${records.length} executions (${retried} retried, ${unfinished} not completed), ${load.uploads.length} uploads, ${load.sessions.length} sessions`,
  );
}, 3_600_000);

it('leaves no container, mount or cgroup behind', async () => {
  const nodes = replicasOf('containers');
  const used = [...new Set(readFileSync(cluster.logFile, 'utf8').match(/\bc-[a-z0-9]{20}\b/g))];
  expect(used.length).toBeGreaterThan(0);
  for (const { name } of nodes) await load.insist('POST', `/nodes/${name}/drain`);
  await eventually(() => expect(nodes.flatMap(containersOf)).toEqual([]), WAIT);
  expect(await cluster.docker!.run('volume', 'ls', '--quiet')).toBe('');
  const traces = [
    readFileSync('/proc/self/mountinfo'),
    execFileSync('losetup'),
    execFileSync('find', ['/sys/fs/cgroup', '-maxdepth', '3', '-name', 'c-*']),
    await cluster.docker!.run('ps', '--all'),
  ].join();
  expect(used.filter((id) => traces.includes(id) || containerPids(id).length > 0)).toEqual([]);
}, 120_000);

async function expectEachToHaveRunOnce(records: any[]) {
  for (const session of load.sessions) {
    const own = records.filter((record) => record.session === session);
    // No execution exists that its caller was not told of, as a repeated submit might have made.
    expect((await load.insist('GET', `/sessions/${session}/executions`)).body.total).toBe(own.length);
    const { status_reason: ending } = (await load.insist('GET', `/sessions/${session}`)).body;
    const runs = (await load.insist('GET', `/sessions/${session}/files/runs`)).text.split('\n');
    for (const { id, mark, status, retry_count, result } of own) {
      const count = runs.filter((line) => line === mark).length;
      expect([id, count <= 1 + retry_count]).toEqual([id, true]);
      if (status === 'completed')
        expect([id, count > 0, result.stdout]).toEqual([id, true, expect.stringMatching(/^in\//)]);
      // The one excuse: it was submitted just as its idle session's container was found dead.
      else
        expect([id, result.stderr, ending]).toEqual([
          id,
          expect.stringContaining('session ended'),
          expect.stringContaining('Its container exited'),
        ]);
    }
  }
}

async function expectNoEventLost(records: any[]) {
  const stream = await openEventStream(cluster.url, { headers: { 'last-event-id': '0' } });
  try {
    await eventually(() => {
      const counts = new Map<string, number>();
      for (const {
        data: { type, data },
      } of stream.events) {
        const key = `${type} ${data.execution_id ?? data.session_id}`;
        counts.set(key, (counts.get(key) ?? 0) + 1);
      }
      const expected = [
        ...load.sessions.flatMap((id) => [
          [`session.created ${id}`, 1],
          [`session.ended ${id}`, 1],
        ]),
        ...records.flatMap(({ id, retry_count, status }) => [
          [`execution.submitted ${id}`, 1],
          [`execution.retried ${id}`, retry_count],
          ...(status === 'completed' ? [[`execution.started ${id}`, 1 + retry_count]] : []),
          [`execution.finished ${id}`, 1],
        ]),
      ];
      expect(expected.filter(([key, count]) => (counts.get(key) ?? 0) !== count)).toEqual([]);
    }, WAIT);
  } finally {
    stream.close();
  }
}
