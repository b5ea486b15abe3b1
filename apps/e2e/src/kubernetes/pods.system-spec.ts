import { eventually, HOSTS, NAMESPACES, podSecurityFaults } from '@paddock/testing';
import { expectRefusal, expectStatus, reachable, SANDBOX, SandboxClient } from '../support';
import { create, inNamespace, own, podPath, read, useOwnCluster } from './own-cluster';

useOwnCluster();
const { a } = HOSTS;
const attempt = (fields: object) => own.api.post('/v1/sandboxes', { ...SANDBOX, ...fields });

it("a session's pod is restricted, a sandbox's is baseline, and each has the operator's settings and no secret", async () => {
  const session = await own.api.createSession({
    env_vars: { TOKEN: 'users-secret' },
    resources: { cpu: '2', memory: '1Gi' },
  });
  const sandbox = await create({
    env: { TOKEN: 'users-secret' },
    platform: { os: 'linux', arch: process.arch === 'x64' ? 'amd64' : 'arm64' },
  });
  const pods = [
    await read(await podPath(session, NAMESPACES.sessions)),
    await read(await podPath(sandbox.id)),
  ];
  expect([
    podSecurityFaults(pods[0].spec, 'restricted'),
    podSecurityFaults(pods[1].spec, 'baseline'),
  ]).toEqual([[], []]);
  for (const { spec } of pods)
    expect(spec).toMatchObject({
      automountServiceAccountToken: false,
      runtimeClassName: 'gvisor',
      imagePullSecrets: [{ name: 'operators' }],
      tolerations: [{ key: 'sandboxes' }],
    });
  expect(pods[0].spec.containers[0].resources).toMatchObject({
    limits: { cpu: '2000m', memory: String(2 ** 30) },
    requests: { cpu: '200m' },
  });
  expect(Object.keys(pods[1].spec.nodeSelector).sort()).toEqual(['kubernetes.io/arch', 'kubernetes.io/os']);
  expect(JSON.stringify(pods)).not.toMatch(new RegExp(`users-secret|${own.server.internalToken}`));
  expect((await own.api.session(session)).notices).toEqual([
    'Its processes limit is not enforced.',
    expect.stringContaining('no bubblewrap'),
  ]);
  expect((await own.api.health()).warnings).toContainEqual(expect.stringContaining('no bubblewrap'));
});

it("a pool's pods follow its template, and one that is claimed keeps its pod and gains its network", async () => {
  const template = {
    metadata: { labels: { team: 'blue' } },
    spec: {
      nodeSelector: { 'kubernetes.io/hostname': 'stand-in' },
      tolerations: [{ key: 'spot', operator: 'Exists' }],
      imagePullSecrets: [{ name: 'teams' }],
      containers: [
        { image: 'paddock/python-basic', resources: { requests: { cpu: '250m', memory: '128Mi' } } },
      ],
    },
  };
  const capacitySpec = { bufferMin: 1, bufferMax: 1, poolMin: 0, poolMax: 1 };
  const reserved = { ...template, metadata: { labels: { 'paddock/network': 'open' } } };
  expectRefusal(
    await own.api.post('/v1/pools', { name: 'blue', template: reserved, capacitySpec }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    'reserved',
  );
  expectStatus(await own.api.post('/v1/pools', { name: 'blue', template, capacitySpec }), 201);
  await eventually(async () => expect((await own.api.read('/v1/pools/blue')).status.available).toBe(1));
  const [member] = (await read(inNamespace('pods'))).items;
  expect(member).toMatchObject({
    metadata: { labels: { team: 'blue', 'paddock/network': 'closed' } },
    spec: {
      nodeSelector: template.spec.nodeSelector,
      tolerations: [{ key: 'sandboxes' }, { key: 'spot' }],
      imagePullSecrets: [{ name: 'teams' }, { name: 'operators' }],
      containers: [{ resources: { requests: { cpu: '250m', memory: String(128 * 2 ** 20) } } }],
    },
  });
  const sandbox = await create({ extensions: { poolRef: 'blue' } });
  expect((await read(await podPath(sandbox.id))).metadata.uid).toBe(member.metadata.uid);
  await eventually(async () => expect(await reachable(sandbox, [a])).toEqual([a]));
  expectStatus(await own.api.delete('/v1/pools/blue'), 204);
});

it('a claim is made with its hints, and outlives a sandbox that asked otherwise and was told so', async () => {
  const pvc = {
    claimName: 'hinted',
    storage: '5Gi',
    storageClass: 'standard',
    accessModes: ['ReadWriteMany'],
    deleteOnSandboxTermination: true,
  };
  const sandbox = await create({
    volumes: [
      { name: 'v', mountPath: '/v', pvc },
      { name: 'w', mountPath: '/w', pvc: { claimName: 'plain' } },
    ],
  });
  expect((await sandbox.describe()).status.message).toContain('will not be deleted');
  await sandbox.delete();
  expect((await read(inNamespace('persistentvolumeclaims'))).items.map(({ spec }) => spec)).toMatchObject([
    {
      storageClassName: 'standard',
      accessModes: ['ReadWriteMany'],
      resources: { requests: { storage: '5Gi' } },
    },
    { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } },
  ]);
  expectRefusal(
    await attempt({ volumes: [{ name: 'v', mountPath: '/v', host: { path: '/tmp' } }] }),
    400,
    'VOLUME::UNSUPPORTED_BACKEND',
    'only a pvc',
  );
});

it('with no Job, a pause must name Stop, and a session has none', async () => {
  const sandbox = await create();
  for (const json of [undefined, { operatingMode: 'Freeze' }, { operatingMode: 'Rootfs' }])
    expectRefusal(
      await own.api.post(`${sandbox.path}/pause`, json),
      400,
      'SANDBOX::UNSUPPORTED_PAUSE_MODE',
      'Its modes are Stop.',
    );
  expectRefusal(await own.api.post(`${sandbox.path}/snapshots`, {}), 400, 'SANDBOX::UNSUPPORTED_PAUSE_MODE');
  expectRefusal(
    await attempt({ extensions: { 'paddock.idle.pause.seconds': '60' } }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
  );
  expectStatus(await own.api.post(`/api/v1/sessions/${await own.api.createSession()}/pause`, undefined), 400);
});

describe('the status says why', () => {
  const ended = async (sandbox: SandboxClient) => (await sandbox.reaches('Failed')).status;

  it('a pod has no place, while that is waited for and once it is given up', async () => {
    const refused = attempt({ platform: { os: 'linux', arch: process.arch === 'x64' ? 'arm64' : 'amd64' } });
    await eventually(async () =>
      expect((await own.api.read('/v1/sandboxes', { state: 'Pending' })).items).toMatchObject([
        { status: { reason: 'POD_UNSCHEDULABLE' } },
      ]),
    );
    expectRefusal(await refused, 400, 'SANDBOX::START_FAILED', /no place for its pod: .*node affinity/);
  });

  it('an image could not be pulled', async () => {
    const { id } = await own.api.createTemplate({ image: '127.0.0.1:1/absent:1' });
    const status = await ended(new SandboxClient(own.api, await own.api.requestSession({ template_id: id })));
    expect(status).toMatchObject({
      reason: 'IMAGE_PULL_FAILED',
      message: expect.stringContaining('127.0.0.1:1/absent:1'),
    });
  });

  it('a pod was evicted, by a drain or for its disk, or deleted by somebody else', async () => {
    const [drained, full, deleted] = await Promise.all([
      create(),
      create({ resourceLimits: { disk: '16Mi' } }),
      create(),
    ]);
    await own.cluster.call('POST', `${await podPath(drained.id)}/eviction`, {});
    await own.cluster.call('DELETE', await podPath(deleted.id));
    // The eviction may cut off the reply.
    await full.run('fallocate -l 300M /large').catch(() => undefined);
    expect(await Promise.all([drained, full, deleted].map(ended))).toMatchObject([
      { reason: 'POD_EVICTED', message: expect.stringContaining('Eviction API') },
      { reason: 'POD_EVICTED', message: expect.stringContaining('ephemeral local storage') },
      { reason: 'POD_DELETED' },
    ]);
  });

  it('a container ran out of memory', async () => {
    const sandbox = await create({ resourceLimits: { memory: '128Mi' } });
    expect(
      await sandbox.output(
        'cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes 2>/dev/null; true',
      ),
    ).toBe(String(128 * 2 ** 20));
    // On cgroup v2 the kubelet has the whole container killed. On v1 the executor must be made the one to go.
    const fill =
      'echo 1000 > /proc/$PPID/oom_score_adj; echo 0 > /proc/$$/oom_score_adj; exec python3 -c "bytearray(256 << 20)"';
    await sandbox.run(fill).catch(() => undefined);
    expect(await ended(sandbox)).toMatchObject({ reason: 'OUT_OF_MEMORY' });
  });
});

it('an execution whose pod is evicted is retried in a new one, on the saved workspace', async () => {
  const session = await own.api.createSession();
  await own.api.upload(session, 'kept', 'saved');
  const id = await own.api.submit(session, 'until [ -e go ]; do sleep 0.05; done; cat kept');
  await own.api.executionReaches(id, 'running');
  await own.cluster.call('POST', `${await podPath(session, NAMESPACES.sessions)}/eviction`, {});
  await eventually(async () =>
    expect(await own.api.read(`/api/v1/executions/${id}`)).toMatchObject({
      retry_count: 1,
      status: 'running',
    }),
  );
  await own.api.upload(session, 'go', '');
  expect(await own.api.result(id)).toMatchObject({ status: 'completed', stdout: 'saved' });
});
