import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import { countHostProcesses, expectError, storedObjects, useOwnServer } from '../support';

const IDLE_SECONDS = 3;
const LIFETIME_SECONDS = 12;
const RETENTION_SECONDS = 4;

const { api, server } = useOwnServer({
  PADDOCK_SESSION_IDLE_SECONDS: String(IDLE_SECONDS),
  PADDOCK_SESSION_LIFETIME_SECONDS: String(LIFETIME_SECONDS),
  PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: '1',
  PADDOCK_WORKSPACE_RETENTION_SECONDS: String(RETENTION_SECONDS),
});

const secondsBetween = (from: string, to: string) => (Date.parse(to) - Date.parse(from)) / 1000;

async function expectFilesToExpire(sessionId: string): Promise<void> {
  await eventually(
    async () => {
      expectError(await api.tryDownload(sessionId, 'kept.txt'), 404, 'Sandbox.FileNotFound');
      expect(storedObjects(server().dataDirectory, sessionId)).toEqual([]);
    },
    { timeoutMs: 20_000 },
  );
}

// These mostly wait, so they wait together.
describe('clean-up', () => {
  it.concurrent('terminates an idle session that has no timeout, however often it is looked at', async () => {
    const session = await api.sessionReaches(await api.requestSession(), 'terminated');
    expect(session.status_reason).toMatch(/idle/i);
    expect(secondsBetween(session.last_activity_at, session.updated_at)).toBeGreaterThanOrEqual(IDLE_SECONDS);
  });

  it.concurrent('ends a session as timeout when it has idled for its own timeout', async () => {
    const session = await api.sessionReaches(await api.requestSession({ timeout: 5 }), 'timeout');
    expect(session.status_reason).toMatch(/idle/i);
    expect(secondsBetween(session.last_activity_at, session.updated_at)).toBeGreaterThanOrEqual(5);
  });

  it.concurrent('counts a running execution as activity, and idles from its end', async () => {
    const sessionId = await api.requestSession();
    expect(await api.stdoutOf(sessionId, `sleep ${IDLE_SECONDS + 2}; echo done`)).toBe('done\n');
    expect(await api.stdoutOf(sessionId, 'echo alive')).toBe('alive\n');
    await api.sessionReaches(sessionId, 'terminated');
  });

  it.concurrent('counts uploads as activity', async () => {
    const sessionId = await api.requestSession();
    for (const end = Date.now() + (IDLE_SECONDS + 2) * 1000; Date.now() < end; await sleep(200))
      await api.upload(sessionId, 'tick.txt', 'tick');
    // On a busy machine, it may have reached its lifetime.
    expect((await api.session(sessionId)).status_reason ?? '').not.toMatch(/idle/i);
  });

  it.concurrent('ends a busy session at its lifetime, with its processes', async () => {
    const sessionId = await api.requestSession({ timeout: 3600 });
    const result = await api.run(sessionId, `exec -a ${sessionId} sleep 100`, { timeout: 120 });
    const session = await api.session(sessionId);

    expect(result.status).toBe('failed');
    expect(session).toMatchObject({ status: 'terminated', status_reason: expect.stringMatching(/life/i) });
    expect(secondsBetween(session.created_at, session.updated_at)).toBeGreaterThanOrEqual(LIFETIME_SECONDS);
    await eventually(async () => expect(countHostProcesses(sessionId)).toBe(0));
  });

  it.concurrent("keeps an ended session's files for the retention time, then only its record", async () => {
    const sessionId = await api.requestSession({ timeout: 3600 });
    await api.stdoutOf(sessionId, 'printf kept > kept.txt');
    const deletedAt = Date.now();
    await api.deleteSession(sessionId);

    expect(String(await api.download(sessionId, 'kept.txt'))).toBe('kept');
    await expectFilesToExpire(sessionId);
    expect(Date.now() - deletedAt).toBeGreaterThanOrEqual(RETENTION_SECONDS * 1000);
    expect((await api.session(sessionId)).status).toBe('terminated');
  });
});

describe('deadlines set before a restart', () => {
  it('are kept after it', async () => {
    const [old, idle, ended] = await Promise.all([
      api.createSession({ timeout: 3600 }),
      api.createSession({ timeout: 4 }),
      api.createSession({ timeout: 3600 }),
    ]);
    await api.upload(ended, 'kept.txt', 'kept');
    await api.deleteSession(ended);

    await server().restart();

    expect((await api.sessionReaches(old, 'terminated')).status_reason).toMatch(/life/i);
    // On a slow machine the restart may outlast its lifetime too, and then either deadline may end it.
    await eventually(async () => {
      const { status, created_at, ended_at } = await api.session(idle);
      const outlived = Date.parse(ended_at) - Date.parse(created_at) >= LIFETIME_SECONDS * 1000;
      expect(outlived ? ['timeout', 'terminated'] : ['timeout']).toContain(status);
    });
    await expectFilesToExpire(ended);
  }, 120_000);
});
