import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, startRegistry } from '@paddock/testing';
import {
  admitToRuntime,
  containerPids,
  expectRefusal,
  expectStatus,
  itOnThisHost,
  offKubernetes,
  onKubernetes,
  openRequest,
  SANDBOX,
  SandboxClient,
  sharedServer,
  startSilentRegistry,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const create = (fields = {}) => SandboxClient.create(api, fields);
const unique = () => Math.random().toString(36).slice(2);
const ARCH = process.arch === 'x64' ? 'amd64' : 'arm64';

itOnThisHost('a sandbox is a running machine when its create returns, and is gone once deleted', async () => {
  const fields = {
    metadata: { 'example.test/team': 'a' },
    extensions: { note: 'kept' },
    platform: { os: 'linux', arch: ARCH },
  };
  const reply = await api.post('/v1/sandboxes', {
    ...SANDBOX,
    ...fields,
    entrypoint: ['sh', '-c', 'echo serving; echo "$GREETING" > /greeting; sleep 600'],
    env: { GREETING: 'hello', UNSET: null },
    resourceLimits: { cpu: '500m', memory: '1.5Gi' },
    resourceRequests: { cpu: '1' },
    somethingNew: 1,
  });
  const created = expectStatus(reply, 202);
  expect(created).toMatchObject({ ...fields, status: { state: 'Running' } });
  expect(Date.parse(created.expiresAt) - Date.parse(created.createdAt)).toBe(600_000);
  const sandbox = new SandboxClient(api, created.id);
  expect(await api.read(`/sandboxes/${created.id.replace('_', '-')}`)).toEqual(created);
  await eventually(async () =>
    expect(await sandbox.output('cat /greeting; id -u; echo ${UNSET-unset}')).toBe('hello\n0\nunset'),
  );
  expect((await sandbox.execd('GET', '/metrics')).body).toMatchObject({
    cpu_count: 0.5,
    mem_total_mib: 1536,
  });

  const diagnostics = `${sandbox.path}/diagnostics`;
  expect((await api.read(`${diagnostics}/logs`, { scope: 'container' })).content).toMatch(/^\S+Z serving\n$/);
  expect((await api.get(`${diagnostics}/events`)).text).toMatch(/^\S+ Pending\n\S+ Running\n$/);
  expect((await api.get(`${diagnostics}/summary`)).text).toMatch(/1536Mi.*Running.*serving/s);
  expect((await api.get(`${diagnostics}/inspect`)).text).not.toContain('hello');
  const { container } = (await api.read(`${diagnostics}/context`)).backendIdentifiers;

  await sandbox.delete();
  await eventually(() => expect(containerPids(container)).toEqual([]));
  expectRefusal(await api.get(sandbox.path), 404, 'SANDBOX::NOT_FOUND', created.id);
  expectRefusal(await api.delete(sandbox.path), 404, 'SANDBOX::NOT_FOUND');
  expectRefusal(await sandbox.execd('GET', '/ping'), 404, 'SANDBOX::NOT_FOUND');
});

it.each([
  [0, 'Terminated', 'CONTAINER_EXITED'],
  [3, 'Failed', 'CONTAINER_EXITED_ERROR'],
])(
  'an entrypoint that exits with %d leaves the sandbox %s, with its last words',
  async (code, state, reason) => {
    const sandbox = await create({ entrypoint: ['sh', '-c', `echo last words; exit ${code}`] });
    await eventually(async () =>
      expect((await sandbox.describe()).status).toMatchObject({
        state,
        reason,
        message: expect.stringContaining('last words'),
      }),
    );
    expectRefusal(await sandbox.execd('GET', '/ping'), 409, 'SANDBOX::NOT_RUNNING');
  },
);

it.each([
  ['an entrypoint that does not exist', { entrypoint: ['no-such-program'] }, 'no-such-program'],
  ['an image that cannot be had', { image: { uri: 'paddock/absent' } }, 'paddock/absent'],
])('%s is refused, and leaves nothing listed', async (_name, fields, names) => {
  const metadata = { test: unique() };
  expectRefusal(
    await api.post('/v1/sandboxes', { ...SANDBOX, ...fields, metadata }),
    400,
    'SANDBOX::START_FAILED',
    names,
  );
  expect((await api.read('/v1/sandboxes', { metadata: `test=${metadata.test}` })).items).toEqual([]);
});

itOnThisHost(
  'a sandbox whose caller hangs up during the create is deleted, even one that would never expire',
  async () => {
    const test = unique();
    const listed = async () => (await api.read('/v1/sandboxes', { metadata: `test=${test}` })).items;
    const registry = await startSilentRegistry();
    try {
      const body = { ...SANDBOX, image: { uri: registry.image }, timeout: null, metadata: { test } };
      const request = openRequest(api.url, 'POST', '/v1/sandboxes').on('error', () => undefined);
      request.end(JSON.stringify(body));
      await registry.asked();
      expect(await listed()).toHaveLength(1);
      request.destroy();
      await eventually(async () => expect(await listed()).toEqual([]));
    } finally {
      await registry.stop();
    }
  },
);

itOnThisHost(
  "an image with only busybox runs as its own user, pulled with the caller's credentials",
  async () => {
    const registry = await startRegistry();
    const passage = await admitToRuntime(registry.port);
    try {
      const uri = registry.busybox.replace(/:1$/, ':user');
      const wrong = await api.post('/v1/sandboxes', {
        ...SANDBOX,
        image: { uri, auth: { username: 'tester', password: 'wrong-password' } },
      });
      expectRefusal(wrong, 400, 'SANDBOX::START_FAILED', 'could not be pulled');
      const sandbox = await create({ image: { uri, auth: registry.credentials } });
      expect(
        await sandbox.output(
          'id -u; pwd; echo $FROM_IMAGE; touch mine; touch /bin/x 2>/dev/null || echo refused',
        ),
      ).toBe('1234\n/home/app\nyes\nrefused');
      // On Kubernetes the executor is the image's user too.
      if (onKubernetes)
        expectRefusal(
          await sandbox.execd('POST', '/command', { json: { command: 'id', uid: 0 } }),
          400,
          'INVALID_REQUEST_BODY',
          'uid 0',
        );
      else
        expect(await sandbox.output('touch /bin/x; stat -c %u /bin/busybox /home/app/mine', { uid: 0 })).toBe(
          '0\n1234',
        );
      expect((await sandbox.code('6 * 7', { language: 'javascript' })).results).toEqual([{ text: '42' }]);
      expectRefusal(
        await sandbox.execd('POST', '/code/context', { json: { language: 'python' } }),
        400,
        'NOT_SUPPORTED',
        'python3',
      );
      const shown = [
        wrong.text,
        sharedServer.logText(),
        JSON.stringify([await sandbox.describe(), await api.session(sandbox.id)]),
        (await api.get(`${sandbox.path}/diagnostics/summary`)).text,
      ];
      expect(shown.join()).not.toMatch(/wrong-password|test-password/);
    } finally {
      await Promise.all([passage.stop(), registry.stop()]);
    }
  },
);

it('sandboxes are listed newest first, by state and metadata, in pages', async () => {
  const test = unique();
  const [first, second, third] = [
    await create({ metadata: { test, n: '1' } }),
    await create({ metadata: { test, n: '11' } }),
    await create({ metadata: { test } }),
  ];
  await second.act('pause');
  const ids = async (query: string) =>
    (await api.read(`/v1/sandboxes?metadata=test%3D${test}${query}`)).items.map(({ id }) => id);
  expect(await ids('')).toEqual([third.id, second.id, first.id]);
  expect(await ids('%26n%3D1')).toEqual([first.id]);
  expect(await ids('&state=paused&state=Nonsense')).toEqual([second.id]);
  expect(await ids('&pageSize=2&page=2')).toEqual([first.id]);
  expect((await api.read('/v1/sandboxes', { metadata: `test=${test}`, pageSize: 2 })).pagination).toEqual({
    page: 1,
    pageSize: 2,
    totalItems: 3,
    totalPages: 2,
    hasNextPage: true,
  });
  expectRefusal(await api.get('/v1/sandboxes?metadata=test'), 400, 'INVALID_METADATA_FORMAT');
  expectRefusal(await api.get('/v1/sandboxes?pageSize=201'), 400, 'SANDBOX::INVALID_PARAMETER', 'pageSize');

  const patch = (json: object) => api.request('PATCH', `${first.path}/metadata`, { json });
  await Promise.all([patch({ a: '1' }), patch({ b: '' }), patch({ n: null })]);
  expect((await first.describe()).metadata).toEqual({ test, a: '1', b: '' });
  expectRefusal(
    await patch({ 'opensandbox.io/id': 'x' }),
    400,
    'SANDBOX::INVALID_METADATA_LABEL',
    'reserved',
  );
});

offKubernetes.it('five rounds of pausing lose nothing, and a paused sandbox stands still', async () => {
  const sandbox = await create({
    entrypoint: ['sh', '-c', 'while :; do echo tick >> /ticks; sleep 0.02; done'],
  });
  expectRefusal(await api.post(`${sandbox.path}/resume`, undefined), 409, 'SANDBOX::NOT_PAUSED');
  await sandbox.code('rounds = 0', { language: 'python' });
  for (let round = 0; round < 5; round += 1) {
    await sandbox.code('rounds += 1; print(rounds, file=open("/lines", "a"), flush=True)', {
      language: 'python',
    });
    await sandbox.act('pause');
    await sandbox.act('resume');
  }
  expect(await sandbox.output('cat /lines')).toBe('1\n2\n3\n4\n5');

  await sandbox.act('pause');
  expect((await sandbox.describe()).status.state).toBe('Paused');
  expectRefusal(await api.post(`${sandbox.path}/pause`, undefined), 409, 'SANDBOX::NOT_RUNNING');
  expectRefusal(await sandbox.execd('GET', '/ping'), 409, 'SANDBOX::NOT_RUNNING', 'paused');
  const { container_id } = await api.session(sandbox.id);
  const ticks = () => statSync(`/proc/${containerPids(container_id)[0]}/root/ticks`).size;
  const before = ticks();
  await sleep(200);
  expect(ticks()).toBe(before);
  await sandbox.delete();
  await eventually(() => expect(containerPids(container_id)).toEqual([]));
});
