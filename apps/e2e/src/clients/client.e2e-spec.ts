import { Paddock, type PaddockEvent } from '@paddock/client';
import { eventually, TcpRelay } from '@paddock/testing';
import { useSharedServer } from '../support';

const api = useSharedServer();
const paddock = new Paddock({ url: api.url });

it('runs a handler on a file, keeps large integers, and gives refusals their codes', async () => {
  const id = await api.requestSession({ template_id: 'python-basic' });
  await paddock.files.upload(id, 'in/é #?.txt', 'six');
  const code =
    'def handler(event):\n  open("large", "w").truncate(11 << 20)\n  return [open(event).read(), 2 ** 70]';
  const result = await paddock.executions.run(id, { language: 'python', code, event: 'in/é #?.txt' });
  expect(result.return_value_json).toMatch(/"six", ?1180591620717411303424/);
  expect((await paddock.executions.get(result.execution_id)).result).toEqual(result);
  expect(await (await paddock.files.download(id, 'in/é #?.txt')).text()).toBe('six');
  expect((await (await paddock.files.download(id, 'large')).blob()).size).toBe(11 << 20);
  await expect(paddock.sessions.get(`${id}/files`)).rejects.toMatchObject({
    status: 404,
    code: 'Sandbox.SessionNotFound',
    requestId: expect.any(String),
  });
  await expect(paddock.pools.get('missing')).rejects.toMatchObject({
    status: 404,
    code: expect.stringContaining('POOL::'),
  });
});

it('runs code once, and misses no event, though the connection is cut', async () => {
  const id = await api.requestSession({ template_id: 'python-basic' });
  const relay = await TcpRelay.start([Number(new URL(api.url).port)]);
  const [relayed, stop, seen] = [
    new Paddock({ url: `127.0.0.1:${relay.port}` }),
    new AbortController(),
    [] as PaddockEvent[],
  ];
  const following = (async () => {
    for await (const event of relayed.events.read({ session_id: id, tail: 10_000, signal: stop.signal }))
      seen.push(event);
  })().catch((error) => error);
  try {
    const running = relayed.executions.run(id, {
      language: 'shell',
      code: 'echo once >> log; sleep 1; cat log',
    });
    await eventually(() => expect(seen.map(({ type }) => type)).toContain('execution.started'));
    relay.cut();
    relay.mend();
    expect((await running).stdout).toBe('once\n');
    await eventually(() =>
      expect(seen.map(({ type }) => type)).toEqual(
        expect.arrayContaining(['session.running', 'execution.finished']),
      ),
    );
  } finally {
    stop.abort();
    await relay.stop();
  }
  expect(await following).toBe(stop.signal.reason);
  const replayed = [];
  for await (const event of paddock.events.read({ session_id: id, tail: 10_000, follow: false }))
    replayed.push(event);
  expect(seen).toEqual(replayed);
  expect(seen.find(({ type }) => type === 'session.created')).toMatchObject({
    data: { warm: expect.any(Boolean) },
  });
});

it('pauses a sandbox into a claim, and forks it', async () => {
  const { sandboxes, snapshots } = paddock;
  const { id } = await sandboxes.create({
    image: 'paddock/python-basic',
    timeout: 600,
    metadata: { client: 'typed' },
  });
  const { name } = await snapshots.claims.create({ name: 'typed-client', compression: 'none' });
  try {
    await (await sandboxes.connect(id)).files.write('/kept', 'kept');
    expect(
      await sandboxes.pause(id, { operatingMode: 'Rootfs', snapshotStrategy: { snapshotClaimName: name } }),
    ).toMatchObject({ snapshot: { snapshotClaimName: name } });
    await sandboxes.resume(id);
    const [copy] = await sandboxes.fork(id);
    expect(await (await (await sandboxes.connect(copy.id)).files.read('/kept')).text()).toBe('kept');
    expect(await sandboxes.list({ metadata: { client: 'typed' } })).toHaveLength(2);
  } finally {
    for (const each of await sandboxes.list({ metadata: { client: 'typed' } }))
      await sandboxes.delete(each.id);
    await snapshots.claims.delete(name);
  }
});
