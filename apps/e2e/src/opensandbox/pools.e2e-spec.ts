import { eventually } from '@paddock/testing';
import { expectRefusal, expectStatus, SANDBOX, SandboxClient, useSharedServer } from '../support';

const api = useSharedServer();
const WAIT = { timeoutMs: 30_000 };
const capacity = (buffer: number, poolMax: number) => ({
  bufferMin: buffer,
  bufferMax: buffer,
  poolMin: 0,
  poolMax,
});
const pod = (container = {}, spec = {}) => ({
  spec: { containers: [{ name: 'main', image: 'paddock/python-basic', ...container }], ...spec },
});
const reaches = (name: string, status: object) =>
  eventually(async () => expect((await api.read(`/v1/pools/${name}`)).status).toMatchObject(status), WAIT);

it('a pool keeps members started, gives each out once, stops at its maximum, and can go while its sandboxes stay', async () => {
  const template = pod({
    command: ['sh', '-c'],
    args: ['echo $B >> /warmed; sleep 600'],
    env: [
      { name: 'A', value: 'pool' },
      { name: 'B', value: 'pool' },
    ],
    resources: { limits: { cpu: 1, memory: '300Mi' } },
  });
  const pool = { name: 'kept', template, capacitySpec: capacity(2, 3) };
  expectStatus(await api.post('/v1/pools', pool), 201);
  expectRefusal(await api.post('/v1/pools', pool), 409, 'POOL::ALREADY_EXISTS');
  await reaches('kept', { total: 2, available: 2, allocated: 0 });
  const members = (await api.read('/api/v1/containers', { status: 'warm' })).containers.map(
    ({ container_id }) => container_id,
  );

  const fields = {
    extensions: { poolRef: 'kept' },
    env: { B: 'own' },
    entrypoint: ['sh', '-c', 'echo $A $B > /own; sleep 600'],
  };
  const first = await SandboxClient.create(api, fields);
  await eventually(async () =>
    expect(await first.output('cat /warmed /own; echo $B')).toBe('pool\npool own\nown'),
  );
  expect(members).toContain((await api.session(first.id)).container_id);
  expect((await first.execd('GET', '/metrics')).body.mem_total_mib).toBe(300);

  const replies = await Promise.all(
    [1, 2, 3, 4].map(() => api.post('/v1/sandboxes', { extensions: { poolRef: 'kept' } })),
  );
  expect(replies.map(({ status }) => status).sort()).toEqual([202, 202, 503, 503]);
  expectRefusal(
    replies.find(({ status }) => status === 503)!,
    503,
    'POOL::EXHAUSTED',
    'poolMax',
  );
  await reaches('kept', { total: 3, available: 0, allocated: 3 });

  expectStatus(await api.put('/v1/pools/kept', { capacitySpec: capacity(1, 9) }), 200);
  await reaches('kept', { available: 1 });
  const any = await SandboxClient.create(api, { extensions: { poolRef: '*' } });
  expect(await any.output('test -e /own || echo $A $B')).toBe('pool pool');
  const { items } = await api.read('/v1/pools');
  expect(items.filter(({ name }) => name === 'kept')).toMatchObject([{ status: { allocated: 4 } }]);

  expectStatus(await api.delete('/v1/pools/kept'), 204);
  await eventually(
    async () =>
      expect(
        (await api.read('/api/v1/containers', { status: 'warm' })).containers.filter(
          ({ template_id }) => !template_id,
        ),
      ).toEqual([]),
    WAIT,
  );
  expect(await first.output('echo alive')).toBe('alive');
  expectRefusal(await api.post('/v1/sandboxes', { ...SANDBOX, ...fields }), 404, 'POOL::NOT_FOUND', 'kept');
}, 120_000);

it.each([
  ['securityContext', pod({ securityContext: { privileged: true } })],
  ['volumes', pod({}, { volumes: [{ name: 'root', hostPath: { path: '/' } }] })],
  ['hostNetwork', pod({}, { hostNetwork: true })],
  ['valueFrom', pod({ env: [{ name: 'A', valueFrom: {} }] })],
  ['containers', { spec: { containers: [{ image: 'a' }, { image: 'b' }] } }],
])('a template with %s is refused', async (names, template) => {
  expectRefusal(
    await api.post('/v1/pools', { name: 'refused', template, capacitySpec: capacity(1, 1) }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    names,
  );
});
