import {
  eventually,
  HOSTS,
  NAMESPACES,
  NODE,
  podSecurityFaults,
  startKubernetes,
  startPaddock,
  startTestInternet,
  type KubernetesCluster,
  type Paddock,
  type TestInternet,
} from '@paddock/testing';
import {
  allow,
  ApiClient,
  deny,
  EGRESS_PORT,
  expectRefusal,
  expectStatus,
  probe,
  reachable,
  SANDBOX,
  SandboxClient,
} from '../support';

let internet: TestInternet, cluster: KubernetesCluster, server: Paddock, api: ApiClient;
const { a, b } = HOSTS;
const CLOSED = [NODE.v4, HOSTS.backEnd, HOSTS.private, HOSTS.linkLocal];
const SETTINGS = {
  PADDOCK_WARM_POOLS: 'none',
  PADDOCK_DNS_SERVERS: HOSTS.dns,
  PADDOCK_EGRESS_OPEN: '10.9.9.0/24',
  PADDOCK_RENEW_INTENT_REDIS_DSN: `redis://${HOSTS.backEnd}`,
  PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: '',
  PADDOCK_KUBERNETES_RUNTIME_CLASS: 'gvisor',
  PADDOCK_KUBERNETES_PULL_SECRETS: 'operators',
  PADDOCK_KUBERNETES_SCHEDULING: '{"tolerations": [{"key": "sandboxes", "operator": "Exists"}]}',
  PADDOCK_KUBERNETES_SCHEDULE_SECONDS: '2',
};

const create = (fields = {}) => SandboxClient.create(api, fields);
const attempt = (fields: object) => api.post('/v1/sandboxes', { ...SANDBOX, ...fields });
const under = (...egress: object[]) => create({ networkPolicy: { defaultAction: 'deny', egress } });
const inNamespace = (resource: string, namespace = NAMESPACES.sandboxes) =>
  `/api/v1/namespaces/${namespace}/${resource}`;
const read = async (path: string) => (await cluster.call<any>('GET', path)).body;
const podPath = async (id: string, namespace?: string) =>
  inNamespace(`pods/${(await api.session(id)).pod_name}`, namespace);
/** The hosts whose port 80 answers by way of the proxy, asked both plainly and through a tunnel. */
const proxied = async (sandbox: SandboxClient, hosts: string[]) => {
  const outcomes = ['', '--proxytunnel'].map((option) =>
    sandbox.output(
      `for host in ${hosts.join(' ')}; do curl -fs ${option} --noproxy '' -m 5 -o /dev/null http://$host/ && echo $host; done; true`,
    ),
  );
  const [plain, tunnelled] = await Promise.all(outcomes);
  expect(tunnelled).toBe(plain);
  return plain.split('\n').filter(Boolean);
};

beforeAll(async () => {
  internet = await startTestInternet();
  cluster = await startKubernetes({ network: internet.node });
  const runtimeClass = {
    apiVersion: 'node.k8s.io/v1',
    kind: 'RuntimeClass',
    metadata: { name: 'gvisor' },
    handler: 'runsc',
  };
  await cluster.call('POST', '/apis/node.k8s.io/v1/runtimeclasses', runtimeClass);
  server = await startPaddock({
    backing: 'sqlite',
    runtime: 'oci',
    network: internet.node,
    env: { ...cluster.env, ...SETTINGS },
  });
  api = new ApiClient(server);
}, 120_000);

afterEach(async () => {
  await api.cleanUp();
  for (const namespace of [NAMESPACES.sandboxes, NAMESPACES.sessions])
    for (const resource of ['pods', 'secrets'])
      await eventually(async () => expect((await read(inNamespace(resource, namespace))).items).toEqual([]));
});

afterAll(async () => {
  await server?.stop();
  await cluster?.stop();
  await internet?.stop();
}, 120_000);

it("a session's pod is restricted, a sandbox's is baseline, and each has the operator's settings and no secret", async () => {
  const session = await api.createSession({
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
  expect(JSON.stringify(pods)).not.toMatch(new RegExp(`users-secret|${server.internalToken}`));
  expect((await api.session(session)).notices).toEqual([
    'Its processes limit is not enforced.',
    expect.stringContaining('no bubblewrap'),
  ]);
  expect((await api.read('/health')).warnings).toContainEqual(expect.stringContaining('no bubblewrap'));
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
    await api.post('/v1/pools', { name: 'blue', template: reserved, capacitySpec }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    'reserved',
  );
  expectStatus(await api.post('/v1/pools', { name: 'blue', template, capacitySpec }), 201);
  await eventually(async () => expect((await api.read('/v1/pools/blue')).status.available).toBe(1));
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
  expectStatus(await api.delete('/v1/pools/blue'), 204);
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
      await api.post(`${sandbox.path}/pause`, json),
      400,
      'SANDBOX::UNSUPPORTED_PAUSE_MODE',
      'Its modes are Stop.',
    );
  expectRefusal(await api.post(`${sandbox.path}/snapshots`, {}), 400, 'SANDBOX::UNSUPPORTED_PAUSE_MODE');
  expectRefusal(
    await attempt({ extensions: { 'paddock.idle.pause.seconds': '60' } }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
  );
  expectStatus(await api.post(`/api/v1/sessions/${await api.createSession()}/pause`, undefined), 400);
});

describe('the status says why', () => {
  const ended = async (sandbox: SandboxClient) => (await sandbox.reaches('Failed')).status;

  it('a pod has no place, while that is waited for and once it is given up', async () => {
    const refused = attempt({ platform: { os: 'linux', arch: process.arch === 'x64' ? 'arm64' : 'amd64' } });
    await eventually(async () =>
      expect((await api.read('/v1/sandboxes', { state: 'Pending' })).items).toMatchObject([
        { status: { reason: 'POD_UNSCHEDULABLE' } },
      ]),
    );
    expectRefusal(await refused, 400, 'SANDBOX::START_FAILED', /no place for its pod: .*node affinity/);
  });

  it('an image could not be pulled', async () => {
    const { id } = await api.createTemplate({ image: '127.0.0.1:1/absent:1' });
    const status = await ended(new SandboxClient(api, await api.requestSession({ template_id: id })));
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
    await cluster.call('POST', `${await podPath(drained.id)}/eviction`, {});
    await cluster.call('DELETE', await podPath(deleted.id));
    await full.run('fallocate -l 300M /large');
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
  const session = await api.createSession();
  await api.upload(session, 'kept', 'saved');
  const id = await api.submit(session, 'until [ -e go ]; do sleep 0.05; done; cat kept');
  await api.executionReaches(id, 'running');
  await cluster.call('POST', `${await podPath(session, NAMESPACES.sessions)}/eviction`, {});
  await eventually(async () =>
    expect(await api.read(`/api/v1/executions/${id}`)).toMatchObject({ retry_count: 1, status: 'running' }),
  );
  await api.upload(session, 'go', '');
  expect(await api.result(id)).toMatchObject({ status: 'completed', stdout: 'saved' });
});

describe('NetworkPolicy', () => {
  it('leaves no way out of a pod with no network, and none from one pod to another', async () => {
    const [open, serving] = await Promise.all([create(), create()]);
    await serving.run('python3 -m http.server 80', { background: true });
    const { podIP } = (await read(await podPath(serving.id))).status;
    await eventually(async () => expect(await reachable(serving, [podIP])).toEqual([podIP]));
    expect(await api.stdoutOf(await api.createSession(), probe([a, podIP, NODE.v4]))).toBe('');
    expect(await reachable(await create({ extensions: { 'paddock.network': 'none' } }), [a, podIP])).toEqual(
      [],
    );
    for (const port of [80, 44770]) expect(await reachable(open, [podIP], port)).toEqual([]);
  });

  it('lets a pod with no policy reach the internet, and nothing private, and it cannot be given one', async () => {
    expect(await internet.node.shell(probe(CLOSED))).toBe(`${CLOSED.join('\n')}\n`);
    const sandbox = await create();
    expect(await reachable(sandbox, [...CLOSED, 'private.test', 'a.test', b, HOSTS.opened])).toEqual([
      'a.test',
      b,
      HOSTS.opened,
    ]);
    const { id } = await api.createTemplate({ security_context: { network_enabled: true } });
    expect(
      await api.stdoutOf(await api.createSession({ template_id: id }), probe([...CLOSED, 'a.test'])),
    ).toBe('a.test\n');
    expectRefusal(
      await sandbox.call(EGRESS_PORT, 'PATCH', '/policy', { json: [deny(b)] }),
      400,
      'SANDBOX::INVALID_PARAMETER',
      'networkPolicy',
    );
  });

  it('leaves a pod with a policy only the proxy, which keeps to that policy and to the boundary', async () => {
    const sandbox = await under(
      deny('no.a.test'),
      allow('*.a.test'),
      allow('a.test'),
      allow(HOSTS.api),
      allow('private.test'),
      ...CLOSED.map(allow),
      allow('127.0.0.1'),
    );
    expect(await reachable(sandbox, [a, HOSTS.api, b])).toEqual([]);
    const denied = [
      'no.a.test',
      'secret.b.test',
      b,
      'private.test',
      ...CLOSED,
      `'[::ffff:${HOSTS.private}]'`,
      '127.0.0.1',
    ];
    expect(await proxied(sandbox, [...denied, 'a.test', 'x.y.a.test', HOSTS.api])).toEqual([
      'a.test',
      'x.y.a.test',
      HOSTS.api,
    ]);
    expect(JSON.stringify(await internet.contacts())).not.toContain('secret');
    expect(server.logs()).toContain(`${b} tcp/80`);
  });

  it('has the proxy cut a connection that a change denies, and keep the change through a restart', async () => {
    const sandbox = await under(allow('a.test'), allow('b.test'));
    const script = `
import http.client, os, time
def tunnel(host):
    line = http.client.HTTPConnection(os.environ["HTTPS_PROXY"][7:]); line.set_tunnel(host, 7); line.connect(); return line.sock
def echo(line):
    try: line.send(b"x"); return line.recv(1).decode() or "cut"
    except OSError: return "cut"
lines = [tunnel("a.test"), tunnel("b.test")]; open("/open", "w")
while not os.path.exists("/go"): time.sleep(0.02)
print(*map(echo, lines))`;
    const heard = sandbox.output('python3 -c "$S"', { envs: { S: script } });
    await sandbox.output('until [ -e /open ]; do sleep 0.02; done');
    expectStatus(await sandbox.call(EGRESS_PORT, 'DELETE', '/policy', { json: ['a.test'] }), 200);
    await sandbox.output('touch /go');
    expect(await heard).toBe('cut x');
    await server.restart();
    await eventually(async () => expect(await proxied(sandbox, ['a.test', 'b.test'])).toEqual(['b.test']));
  });
});
