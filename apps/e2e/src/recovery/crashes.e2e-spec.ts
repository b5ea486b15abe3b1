import { eventually, startPaddock, type Paddock } from '@paddock/testing';
import {
  ApiClient,
  containerPids,
  countHostProcesses,
  executorPid,
  itOnThisHost,
  servicePid,
} from '../support';

const WAIT = { timeoutMs: 45_000 };

describe('after a crash', () => {
  let server: Paddock, api: ApiClient;

  const execution = (id: string) => api.read(`/api/v1/executions/${id}`);

  /** An execution whose code has really begun, and which goes on until the file `go` exists. */
  async function begin(session: string, fields = {}, then = '') {
    const { container_id: container } = await api.session(session);
    // The sign of life lasts: a search of a busy host's processes takes longer than one turn of the loop.
    const wait = `(exec -a ${session} bash -c 'until [ -e go ]; do sleep 0.05; done')`;
    const id = await api.submit(session, `echo run >> runs; ${wait}; ${then}`, { timeout: 120, ...fields });
    await eventually(() => expect(countHostProcesses(session)).toBeGreaterThan(0), WAIT);
    return { id, container };
  }

  beforeAll(async () => {
    // With rare checks, only its missing heartbeat gives away an executor that hangs.
    server = await startPaddock({
      env: { PADDOCK_WARM_POOLS: 'python-basic=1', PADDOCK_CHECK_SECONDS: '20' },
    });
    api = new ApiClient(server);
  }, 120_000);

  afterAll(() => server?.stop());

  itOnThisHost(
    'of every service and NATS at once, a running execution ends once, and those behind it follow',
    async () => {
      const session = await api.createSession();
      const { id, container } = await begin(session);
      const behind = await api.submit(session, 'cat runs');
      const pids = ['api', 'sessions', 'executions', 'templates', 'files', 'containers', 'nats'].map((name) =>
        servicePid(server.dataDirectory, name),
      );
      for (const pid of pids) process.kill(pid, 'SIGKILL');
      await api.health();
      await eventually(() => api.upload(session, 'go', ''), WAIT);
      expect(await api.result(id)).toMatchObject({ status: 'completed', artifacts: [{ path: 'runs' }] });
      expect(await api.result(behind)).toMatchObject({ status: 'completed', stdout: 'run\n' });
      expect(await execution(id)).toMatchObject({ retry_count: 0 });
      expect(await api.session(session)).toMatchObject({ status: 'running', container_id: container });
    },
    120_000,
  );

  itOnThisHost(
    'of the executor, the execution is retried in a new container that has the saved workspace',
    async () => {
      const session = await api.createSession();
      await api.upload(session, 'data/数据.txt', 'uploaded');
      await api.stdoutOf(session, 'mkdir empty; echo "echo made" > tool; chmod 750 tool; ln -s tool link');
      const { id, container } = await begin(
        session,
        {},
        'cat data/*; ./link; stat -c %a tool; ls -d empty; cat runs',
      );
      process.kill(executorPid(container), 'SIGKILL');
      await eventually(
        async () => expect(await execution(id)).toMatchObject({ retry_count: 1, status: 'running' }),
        WAIT,
      );
      expect(containerPids(container)).toEqual([]);
      await api.upload(session, 'go', '');
      expect(await api.result(id)).toMatchObject({
        status: 'completed',
        stdout: 'uploadedmade\n750\nempty\nrun\n',
      });
    },
  );

  itOnThisHost(
    'of the executor with no retry allowed, the execution is crashed and the session goes on',
    async () => {
      const session = await api.createSession();
      const { id, container } = await begin(session, { max_retries: 0 });
      process.kill(executorPid(container), 'SIGKILL');
      expect(await api.result(id)).toMatchObject({
        status: 'crashed',
        stderr: expect.stringContaining('crashed'),
      });
      expect(await api.stdoutOf(session, 'echo next')).toBe('next\n');
    },
  );

  itOnThisHost('of an idle executor, the session has failed and its files are still there', async () => {
    const session = await api.createSession();
    await api.stdoutOf(session, 'echo kept > file');
    process.kill(executorPid((await api.session(session)).container_id), 'SIGKILL');
    expect((await api.sessionReaches(session, 'failed')).status_reason).toContain('Its container exited');
    expect(String(await api.download(session, 'file'))).toBe('kept\n');
  });

  itOnThisHost(
    'that leaves the executor hanging, its container is removed before the execution is called crashed',
    async () => {
      const session = await api.createSession();
      const { id, container } = await begin(session, { max_retries: 0 });
      process.kill(executorPid(container), 'SIGSTOP');
      expect(await api.result(id)).toMatchObject({
        status: 'crashed',
        stderr: expect.stringContaining('no heartbeat'),
      });
      expect(containerPids(container)).toEqual([]);
    },
  );
});
