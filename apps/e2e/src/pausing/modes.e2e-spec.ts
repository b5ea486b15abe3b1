import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  DEFAULT_PAUSE_MODE,
  expectRefusal,
  expectStatus,
  onKubernetes,
  SANDBOX,
  SandboxClient,
  sharedServer,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const COUNTING = { entrypoint: ['sh', '-c', 'echo >> /starts; exec sleep 600'] };
const pvc = (claimName: string, more = {}) => ({
  volumes: [{ name: 'data', mountPath: '/data', pvc: { claimName, ...more } }],
});
const hasContainer = async ({ id }: SandboxClient) =>
  (await api.get(`/api/v1/containers/${(await api.session(id)).container_id}`)).status === 200;

afterEach(() => api.cleanUp());

it.each<[string, any]>([
  ...(onKubernetes ? [] : [['Freeze', { root: 5, starts: 1, container: true }] as [string, any]]),
  ['Rootfs', { root: 5, starts: 6, container: false }],
  ['Stop', { root: 0, starts: 1, container: false }],
])(
  'five rounds of %s lose nothing that it keeps',
  async (mode, kept) => {
    const volume = `rounds-${randomUUID()}`;
    const sandbox = await SandboxClient.create(api, {
      ...COUNTING,
      ...pvc(volume, { deleteOnSandboxTermination: true }),
      env: { A: 'é' },
      secureAccess: true,
    });
    const identity = async () => [
      (await sandbox.describe()).expiresAt,
      await api.read(`${sandbox.path}/endpoints/80`),
    ];
    const before = await identity();
    const snapshots: string[] = [];
    for (let round = 0; round < 5; round += 1) {
      await sandbox.output(
        'until grep -qsx sleep /proc/[0-9]*/comm; do sleep 0.02; done; echo $A | tee -a /lines /data/lines /workspace/lines',
      );
      const paused = await sandbox.pause(mode);
      expect([paused.operatingMode, paused.snapshot?.phase, await hasContainer(sandbox)]).toEqual([
        mode,
        kept.container ? undefined : 'Ready',
        kept.container,
      ]);
      if (paused.snapshot) snapshots.push(paused.snapshot.id);
      await sandbox.resume();
    }
    await eventually(async () =>
      expect(
        await sandbox.output(
          'for file in /lines /data/lines /workspace/lines /starts; do cat $file 2>/dev/null | wc -l; done; echo $A',
        ),
      ).toBe(`${kept.root}\n5\n5\n${kept.starts}\né`),
    );
    expect(await identity()).toEqual(before);

    const { snapshot } = await sandbox.pause(mode);
    await sandbox.delete();
    for (const id of [...snapshots, snapshot?.id ?? 'none'])
      await eventually(async () => expectStatus(await api.get(`/v1/snapshots/${id}`), 404));
    if (!onKubernetes)
      expectRefusal(
        await api.post('/v1/sandboxes', { ...SANDBOX, ...pvc(volume, { createIfNotExists: false }) }),
        400,
        'VOLUME::PVC_NOT_FOUND',
      );
  },
  120_000,
);

it('under Rootfs, deleted files, links, modes and owners come back as they were', async () => {
  const sandbox = await SandboxClient.create(api);
  await sandbox.output(`set -e
    rm /etc/pip.conf; rm -r /opt/code-interpreter; mkdir /opt/code-interpreter; echo new > /opt/code-interpreter/new
    rmdir /mnt; echo file > /mnt; rm /etc/services; mkdir /etc/services
    mkdir -p /t/empty /t/closed; cd /t; echo a > 'é 名'; echo b > "$(printf 'new\\nline\\377\\\\')"; ln 'é 名' hard; ln -s /etc/shadow soft; ln -s gone dangling
    echo c > setuid; chown 1234:4321 setuid closed; chown -h 7:7 soft; chmod 4751 setuid; chmod 0 closed; mkfifo pipe; touch -d 2001-01-01 hard
    echo t > /tmp/kept; truncate -s 3M sparse`);
  const survey = () =>
    sandbox.output(
      `find /t /opt /mnt /tmp /etc/services /etc/pip.conf -printf '%p %y %m %U:%G %l\\n' -type f -printf '%p %n %s %Ts\\n' 2>&1 | sort | cat -v; cat /t/hard /t/new*`,
    );
  const before = await survey();
  expect(before).toMatch(/\/t\/setuid f 4751 1234:4321/);
  for (let round = 0; round < 2; round += 1) {
    await sandbox.pause('Rootfs');
    await sandbox.resume();
    expect(await survey()).toBe(before);
  }
});

it('a pause that is wrong, or that overlaps another, is refused and changes nothing', async () => {
  const sandbox = await SandboxClient.create(api);
  const pause = (json: object, path = sandbox.path) => api.post(`${path}/pause`, json);
  const refusals: [object, string | RegExp][] = [
    [{ operatingMode: 'Sleep' }, 'operatingMode'],
    [{ operatingMode: 'Rootfs', snapshotStrategy: { snapshotClaimName: 'a', claim: {} } }, 'only one'],
    [{ operatingMode: 'Rootfs', snapshotStrategy: { snapshotClaimTemplateName: 'absent' } }, 'absent'],
    [{ operatingMode: 'Rootfs', snapshotStrategy: { claim: { prefix: '../up' } } }, 'prefix'],
    [{ operatingMode: 'Rootfs', snapshotStrategy: { claim: { secretAccessKey: 'x' } } }, 'secretAccessKey'],
    [{ operatingMode: onKubernetes ? 'Freeze' : undefined, snapshotStrategy: { claim: {} } }, 'Freeze'],
  ];
  for (const [json, names] of refusals)
    expectRefusal(await pause(json), 400, 'SANDBOX::INVALID_PARAMETER', names);
  expectRefusal(
    await pause({ operatingMode: 'Hibernate' }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
    onKubernetes ? 'Its modes are Stop, Rootfs.' : 'Its modes are Stop, Freeze, Rootfs.',
  );
  expectRefusal(
    await pause({ operatingMode: 'Rootfs' }, `/v1/sandboxes/${await api.createSession()}`),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
    onKubernetes ? 'It has no mode' : 'Its modes are Freeze.',
  );

  const statuses = async (call: () => Promise<{ status: number }>) =>
    (await Promise.all([call(), call(), call()])).map(({ status }) => status).sort();
  expect(await statuses(() => pause({ operatingMode: 'Rootfs' }))).toEqual([202, 409, 409]);
  expectRefusal(await api.post(`${sandbox.path}/snapshots`, {}), 409, 'SNAPSHOT::INVALID_SOURCE_STATE');
  expectRefusal(
    await api.delete(`/v1/snapshots/${(await sandbox.describe()).snapshot.id}`),
    409,
    'SNAPSHOT::DELETE_CONFLICT',
  );
  expect(await statuses(() => api.post(`${sandbox.path}/resume`, undefined))).toEqual([202, 409, 409]);
  expectStatus(await pause({}), 202);
  expect((await sandbox.describe()).operatingMode).toBe(DEFAULT_PAUSE_MODE);
});

it('a sandbox leaves its pool on a pause, and resumes after that has gone', async () => {
  const template = {
    spec: {
      containers: [
        {
          name: 'main',
          image: 'paddock/python-basic',
          command: COUNTING.entrypoint,
          env: [{ name: 'A', value: 'pool' }],
        },
      ],
    },
  };
  expectStatus(
    await api.post('/v1/pools', {
      name: 'left',
      template,
      capacitySpec: { bufferMin: 0, bufferMax: 0, poolMin: 0, poolMax: 1 },
    }),
    201,
  );
  const sandbox = await SandboxClient.create(api, { extensions: { poolRef: 'left' } });
  await sandbox.output('until [ -s /starts ]; do sleep 0.02; done');
  await sandbox.pause('Rootfs');
  expect((await api.read('/v1/pools/left')).status.allocated).toBe(0);
  expectStatus(await api.delete('/v1/pools/left'), 204);
  await sandbox.resume();
  await eventually(async () => expect(await sandbox.output('echo $A; wc -l < /starts')).toBe('pool\n2'));
});

it.each([...new Set([DEFAULT_PAUSE_MODE, 'Rootfs'])])(
  'a sandbox that asks for it is paused by %s when idle, and woken by the next requests',
  async (mode) => {
    const sandbox = await SandboxClient.create(api, {
      extensions: { 'paddock.idle.pause.seconds': String(AMPLE_SECONDS), 'paddock.idle.pause.mode': mode },
    });
    expect(await sandbox.output(`sleep ${AMPLE_SECONDS + 2}; echo kept | tee /file`)).toBe('kept');
    await sandbox.reaches('Paused');
    const { url } = await sandbox.endpoint(44772);
    expect((await fetch(`${url}/ping`)).status).toBe(401);
    await sleep(200);
    expect((await sandbox.describe()).status.state).toBe('Paused');
    expect(await Promise.all([1, 2, 3].map(() => sandbox.output('cat /file')))).toEqual([
      'kept',
      'kept',
      'kept',
    ]);

    await sandbox.pause(DEFAULT_PAUSE_MODE);
    expectStatus(await sandbox.execd('GET', '/ping'), 409);
    expect(
      sharedServer
        .logLines()
        .filter(({ level, session_id }) => level === 'error' && session_id === sandbox.id),
    ).toEqual([]);
  },
);

it('an execution or an upload wakes a sandbox that was paused when idle', async () => {
  const [executing, uploading] = await Promise.all(
    [1, 2].map(() =>
      SandboxClient.create(api, {
        extensions: {
          'paddock.idle.pause.seconds': String(AMPLE_SECONDS),
          'paddock.idle.pause.mode': DEFAULT_PAUSE_MODE,
        },
      }),
    ),
  );
  await Promise.all([executing.reaches('Paused'), uploading.reaches('Paused')]);
  const [stdout] = await Promise.all([
    api.stdoutOf(executing.id, 'echo awake'),
    api.upload(uploading.id, 'file', 'sent'),
  ]);
  expect([stdout, await uploading.output('cat /workspace/file')]).toEqual(['awake\n', 'sent']);
});

it('an idle mode that the node lacks is refused at the create', async () => {
  const extensions = { 'paddock.idle.pause.seconds': '60', 'paddock.idle.pause.mode': 'Hibernate' };
  expectRefusal(
    await api.post('/v1/sandboxes', { ...SANDBOX, extensions }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
  );
});
