import { eventually, startPaddock, type Paddock } from '@paddock/testing';
import { ApiClient, offKubernetes, onKubernetes } from '../support';

const MIB = 1024 * 1024;

// Each load is bounded by itself, at a few times the limit, so that a limit that failed would harm no host.
describe('a session that uses up what it has', () => {
  let server: Paddock, api: ApiClient, session: string, neighbour: string;

  async function expectBothToWork() {
    expect(await api.stdoutOf(session, 'echo next')).toBe('next\n');
    expect(await api.stdoutOf(neighbour, 'head -c 8M /dev/zero > mine; (cat mine | wc -c)')).toBe(
      `${8 * MIB}\n`,
    );
  }

  beforeAll(async () => {
    server = await startPaddock({ env: { PADDOCK_SESSION_MIN_DISK: '64Mi', PADDOCK_WARM_POOLS: 'none' } });
    api = new ApiClient(server);
    const { limits } = await api.health();
    // Limits need root. Without them, nothing below may run.
    expect(
      Object.entries<any>(limits)
        .filter(([, limit]) => limit.enforced)
        .map(([name]) => name)
        .sort(),
    ).toEqual(expect.arrayContaining(['cpu', 'disk', 'memory', ...(onKubernetes ? [] : ['processes'])]));
    const resources = { cpu: '0.5', memory: '256Mi', disk: '64Mi', max_processes: 32 };
    [session, neighbour] = await Promise.all([
      api.createSession({ resources }),
      api.createSession({ resources }),
    ]);
  }, 120_000);

  afterAll(() => server?.stop());

  it('is reported out of memory, while a neighbour runs on', async () => {
    const held = await api.hold(neighbour);
    const result = await api.python(session, 'def handler(event):\n    return len(b"x" * (1 << 30))');
    expect(result).toMatchObject({
      status: 'failed',
      error_code: 'Sandbox.ExecException',
      return_value: null,
    });
    expect(result.stderr).toMatch(/out of memory/i);
    await api.release(neighbour);
    expect((await api.result(held)).status).toBe('completed');
    await expectBothToWork();
  });

  it('keeps its executor when many small processes share the memory out', async () => {
    const before = await api.session(session);
    const result = await api.run(
      session,
      `for i in $(seq 24); do python3 -c 'import time; x = b"x" * (24 << 20); time.sleep(25)' & done; wait -n; sleep 2; kill $(jobs -p); wait`,
    );
    expect(result.stderr).toMatch(/out of memory|Killed/i);
    expect((await api.session(session)).container_id).toBe(before.container_id);
    await expectBothToWork();
  });

  it.each(['/tmp', '/dev/shm'])('cannot fill memory by way of %s', async (folder) => {
    const result = await api.run(session, `head -c 1G /dev/zero > ${folder}/fill`);
    expect(result.status).toBe('failed');
    expect(result.stderr).toMatch(/No space left|out of memory/i);
    if (onKubernetes) await api.stdoutOf(session, `rm ${folder}/fill`);
    await expectBothToWork();
  });

  offKubernetes.it('is held to its processes, and takes none from a neighbour', async () => {
    const fork = `
import os, time
def handler(event):
    children = 0
    try:
        while children < 300:
            if os.fork() == 0:
                time.sleep(30)
                os._exit(0)
            children += 1
    except BlockingIOError:
        pass
    while event["stay"] and not os.path.exists("go"):
        time.sleep(0.05)
    return children`;
    const staying = await api.submit(session, fork, { language: 'python', event: { stay: true } });
    await api.executionReaches(staying, 'running');
    const theirs = await api.python(neighbour, fork, { event: { stay: false } });
    await api.upload(session, 'go', '');
    for (const { return_value: children } of [await api.result(staying), theirs]) {
      expect(children).toBeGreaterThanOrEqual(24);
      expect(children).toBeLessThan(32);
    }
    await expectBothToWork();
  });

  offKubernetes.it('is held to its disk, and works again once it has made room', async () => {
    const result = await api.run(session, 'head -c 256M /dev/zero > fill; stat -c %s fill');
    expect(result.stderr).toMatch(/No space left/);
    expect(Number(result.stdout)).toBeGreaterThan(32 * MIB);
    expect(Number(result.stdout)).toBeLessThanOrEqual(64 * MIB);
    expect((await api.tryUpload(session, 'more', Buffer.alloc(16 * MIB))).status).toBe(413);
    await expectBothToWork();
    await api.stdoutOf(session, 'rm fill');
    await api.upload(session, 'more', Buffer.alloc(16 * MIB));
  });

  it('cannot fill the object store with a sparse file', async () => {
    const result = await api.run(session, 'truncate -s 200M sparse; echo kept > small');
    expect(result.stderr).toMatch(/paddock:.*sparse.*quota/s);
    expect(await api.paths(session)).toContain('small');
    expect(await api.paths(session)).not.toContain('sparse');
    await api.stdoutOf(session, 'rm sparse');
  });

  it('is held to its share of the CPU', async () => {
    const read =
      'cat /sys/fs/cgroup/cpu.stat /sys/fs/cgroup/cpu/cpu.stat 2>/dev/null | grep nr_throttled | cut -d" " -f2';
    const spin = `${read}; for i in 1 2 3; do timeout 2 sh -c 'while :; do :; done' & done; wait; ${read}`;
    // While other tests keep the host busy, the session gets less than its share, and is not held back.
    const { metrics } = await eventually(
      async () => {
        const result = await api.run(session, spin);
        const [before, after] = result.stdout.trim().split('\n').map(Number);
        expect(after).toBeGreaterThan(before);
        return result;
      },
      { timeoutMs: 150_000 },
    );
    expect(metrics.cpu_time_ms / metrics.duration_ms).toBeLessThan(0.65);
  }, 180_000);
});
