import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  countHostProcesses,
  expectError,
  startSilentRegistry,
  storedObjects,
  useOwnServer,
} from '../support';

const IDLE_SECONDS = 2;
const LIFETIME_SECONDS = 4 * AMPLE_SECONDS;

const { api, server } = useOwnServer({
  PADDOCK_SESSION_IDLE_SECONDS: String(IDLE_SECONDS),
  PADDOCK_SESSION_LIFETIME_SECONDS: String(LIFETIME_SECONDS),
  PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: '1',
  PADDOCK_WORKSPACE_RETENTION_SECONDS: String(AMPLE_SECONDS),
});

const secondsBetween = (from: string, to: string) => (Date.parse(to) - Date.parse(from)) / 1000;

async function endWithFile(): Promise<string> {
  const sessionId = await api.requestSession({ timeout: 3600 });
  await api.stdoutOf(sessionId, 'printf kept > kept.txt');
  await api.deleteSession(sessionId);
  return sessionId;
}

async function expectFilesToExpire(sessionId: string): Promise<void> {
  await eventually(async () => {
    expectError(await api.tryDownload(sessionId, 'kept.txt'), 404, 'Sandbox.FileNotFound');
    expect(storedObjects(server().dataDirectory, sessionId)).toEqual([]);
  });
}

// These mostly wait, so they wait together.
describe('clean-up', () => {
  let earlier: Record<'old' | 'idle' | 'ended', string>;

  beforeAll(async () => {
    const [ended, old] = await Promise.all([endWithFile(), api.createSession({ timeout: 3600 })]);
    earlier = { ended, old, idle: await api.createSession({ timeout: AMPLE_SECONDS }) };
    await server().restart();
  });

  it.concurrent('ends a busy session at its lifetime, with its processes', async () => {
    const sessionId = await api.requestSession({ timeout: 3600 });
    const result = await api.run(sessionId, `exec -a ${sessionId} sleep 100`, { timeout: 120 });
    const session = await api.session(sessionId);

    expect(result.status).toBe('failed');
    expect(session).toMatchObject({ status: 'terminated', status_reason: expect.stringMatching(/life/i) });
    expect(secondsBetween(session.created_at, session.ended_at)).toBeGreaterThanOrEqual(LIFETIME_SECONDS);
    await eventually(async () => expect(countHostProcesses(sessionId)).toBe(0));
  });

  it.concurrent('keeps the deadlines that were set before a restart', async () => {
    expect((await api.sessionReaches(earlier.old, 'terminated')).status_reason).toMatch(/life/i);
    // On a slow machine the restart may outlast its lifetime too, and then either deadline may end it.
    await eventually(async () => {
      const { status, created_at, ended_at } = await api.session(earlier.idle);
      const outlived = secondsBetween(created_at, ended_at) >= LIFETIME_SECONDS;
      expect(outlived ? ['timeout', 'terminated'] : ['timeout']).toContain(status);
    });
    await expectFilesToExpire(earlier.ended);
  });

  it.concurrent('counts a running execution as activity, and idles from its end', async () => {
    const sessionId = await api.requestSession({ timeout: AMPLE_SECONDS });
    const { status, execution_id } = await api.run(sessionId, `sleep ${AMPLE_SECONDS + 2}`);
    const { completed_at } = await api.read(`/api/v1/executions/${execution_id}/status`);
    expect(status).toBe('completed');

    await eventually(async () => expect((await api.session(sessionId)).ended_at).not.toBeNull());
    const { created_at, ended_at } = await api.session(sessionId);
    expect(Date.parse(ended_at)).toBeGreaterThanOrEqual(
      Math.min(
        Date.parse(completed_at) + AMPLE_SECONDS * 1000,
        Date.parse(created_at) + LIFETIME_SECONDS * 1000,
      ),
    );
  });

  it.concurrent('counts uploads as activity', async () => {
    const sessionId = await api.createSession({ timeout: AMPLE_SECONDS });
    for (const end = Date.now() + (AMPLE_SECONDS + 2) * 1000; Date.now() < end; await sleep(500))
      await api.upload(sessionId, 'tick.txt', 'tick');
    expect((await api.session(sessionId)).status).toBe('running');
  });

  it.concurrent("keeps an ended session's files for the retention time, then only its record", async () => {
    const sessionId = await endWithFile();

    expect(String(await api.download(sessionId, 'kept.txt'))).toBe('kept');
    await expectFilesToExpire(sessionId);
    const { status, ended_at } = await api.session(sessionId);
    expect(status).toBe('terminated');
    expect(Date.now() - Date.parse(ended_at)).toBeGreaterThanOrEqual(AMPLE_SECONDS * 1000);
  });

  it.concurrent.each([
    ['terminated', IDLE_SECONDS, {}],
    ['timeout', 3, { timeout: 3 }],
  ])(
    'ends a session as %s after %i idle seconds, however often it is looked at',
    async (status, seconds, fields) => {
      const session = await api.sessionReaches(await api.requestSession(fields), status);
      expect(session.status_reason).toMatch(/idle/i);
      expect(secondsBetween(session.last_activity_at, session.ended_at)).toBeGreaterThanOrEqual(seconds);
    },
  );

  it.concurrent('does not take a slow start for idle time', async () => {
    const registry = await startSilentRegistry();
    try {
      const { id } = await api.createTemplate({ image: registry.image });
      const slow = await api.requestSession({ template_id: id, timeout: 1 });
      await registry.asked();
      await api.sessionReaches(await api.requestSession({ timeout: 1 }), 'timeout');
      const asked = Date.now();
      const { status, expires_at } = await api.session(slow);
      expect([status, Date.parse(expires_at) > asked]).toEqual(['creating', true]);
    } finally {
      await registry.stop();
    }
  });
});
