import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  containerPids,
  expectRefusal,
  expectStatus,
  itOnThisHost,
  onKubernetes,
  SandboxClient,
  useOwnServer,
} from '../support';

const { api, server } = useOwnServer({
  PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: '1',
  PADDOCK_SESSION_IDLE_SECONDS: '1',
  PADDOCK_SESSION_LIFETIME_SECONDS: '1',
});

const renew = ({ path }: SandboxClient, expiresAt: number | string) =>
  api.post(`${path}/renew-expiration`, {
    expiresAt: typeof expiresAt === 'string' ? expiresAt : new Date(expiresAt),
  });

itOnThisHost(
  'a restart keeps a renewal, an expiry, a pause, a running command and a sandbox that never expires',
  async () => {
    const [renewed, expiring, paused, manual] = await Promise.all(
      [600, 600, 600, null].map((timeout) => SandboxClient.create(api, { timeout })),
    );
    const { container_id } = await api.session(expiring.id);
    const later = new Date(Date.now() + 3_600_000).toISOString();
    await paused.code('kept = 42; open("/kept", "w").write("42")', { language: 'python' });
    await paused.act('pause');
    const { events } = await manual.run('until [ -e go ]; do sleep 0.05; done; echo done', {
      background: true,
    });
    const soon = Date.now() + AMPLE_SECONDS * 1000;
    for (const each of [expiring, renewed]) expectStatus(await renew(each, soon), 200);
    expect(expectStatus(await renew(renewed, later.slice(0, -1)), 200)).toEqual({ expiresAt: later });

    await server().restart(() => sleep(soon - Date.now()));
    await eventually(() => expect(containerPids(container_id)).toEqual([]));
    expectRefusal(await api.get(expiring.path), 404, 'SANDBOX::NOT_FOUND');
    expect(await renewed.describe()).toMatchObject({ expiresAt: later, status: { state: 'Running' } });
    expect((await paused.describe()).status.state).toBe('Paused');
    await paused.act('resume');
    expect(
      (await paused.code(onKubernetes ? 'int(open("/kept").read())' : 'kept', { language: 'python' }))
        .results,
    ).toEqual([{ text: '42' }]);
    await manual.output('touch go');
    await eventually(async () =>
      expect((await manual.execd('GET', `/command/${events[0].text}/logs`)).text).toBe('done\n'),
    );
  },
  120_000,
);

it('a renewal at the moment of expiry either holds or is refused', async () => {
  const sandboxes = await Promise.all([0, 1, 2, 3, 4].map(() => SandboxClient.create(api)));
  const moment = Date.now() + AMPLE_SECONDS * 1000;
  for (const sandbox of sandboxes) expectStatus(await renew(sandbox, moment), 200);
  const statuses = await Promise.all(
    [-500, -8, -3, 0, 50].map(async (offset, index) => {
      await sleep(moment + offset - Date.now());
      return (await renew(sandboxes[index], moment + 600_000)).status;
    }),
  );
  expect(statuses).toContain(404);
  await eventually(async () => {
    const found = await Promise.all(sandboxes.map(async ({ id }) => (await api.session(id)).status));
    expect(found).toEqual(statuses.map((status) => (status === 200 ? 'running' : 'terminated')));
  });
});

it('a time that is past, too far off or no time is refused', async () => {
  const sandbox = await SandboxClient.create(api);
  for (const time of [Date.now() - 1, Date.now() + 2 * 86_400_000])
    expectRefusal(await renew(sandbox, time), 400, 'SANDBOX::INVALID_EXPIRATION');
  expectRefusal(await renew(sandbox, 'tomorrow'), 400, 'SANDBOX::INVALID_PARAMETER', 'expiresAt');
});
