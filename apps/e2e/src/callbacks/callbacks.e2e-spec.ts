import { eventually } from '@paddock/testing';
import {
  bearer,
  expectError,
  expectStatus,
  openEventStream,
  operations,
  sessionToken,
  sharedServer,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const now = () => new Date().toISOString();
const tokenOf = (sessionId: string) => bearer(sessionToken(sharedServer.internalToken, sessionId));

function report(path: string, body: unknown, headers: Record<string, string> = {}) {
  return api.post(`/internal/${path}`, body, {
    headers: { ...bearer(sharedServer.internalToken), ...headers },
  });
}

/** A session of its own, since a reported ending leaves the real process behind. */
async function startWork(fields = {}) {
  const sessionId = await api.createSession();
  const executionId = await api.hold(sessionId, fields);
  return { sessionId, executionId, execution: `executions/${executionId}` };
}

describe('a refused callback', () => {
  const routes = operations.filter(({ path }) => path.startsWith('/internal/'));
  let work: Awaited<ReturnType<typeof startWork>>;
  let otherId: string;

  const fill = (path: string) =>
    path.replace('{session_id}', work.sessionId).replace('{execution_id}', work.executionId);

  beforeAll(async () => {
    [work, otherId] = await Promise.all([startWork(), api.requestSession()]);
  });

  afterEach(async () => {
    expect(await api.read(`/api/v1/${work.execution}`)).toMatchObject({ status: 'running', retry_count: 0 });
  });

  it.each(routes)('to $path lacks a good token', async ({ path }) => {
    const forged = bearer(sessionToken('another-secret', work.sessionId));
    for (const headers of [{}, bearer('wrong'), forged]) {
      expectError(
        await api.post(fill(path), { status: 'crashed' }, { headers }),
        401,
        'Internal.Unauthorized',
      );
    }
  });

  it.each(routes)('to $path has a bad body', async ({ path }) => {
    const headers = bearer(sharedServer.internalToken);
    for (const body of ['{', '{}', '{"status": "finished"}']) {
      expectError(await api.request('POST', fill(path), { body, headers }), 400, 'Internal.InvalidParameter');
    }
  });

  it.each([
    ['result', { status: 'success' }],
    ['status', { status: 'crashed' }],
    ['heartbeat', { timestamp: now() }],
    ['artifacts', { artifacts: [] }],
  ])("is a %s with another session's token", async (name, body) => {
    expectError(
      await report(`${work.execution}/${name}`, body, tokenOf(otherId)),
      404,
      'Internal.InvalidExecution',
    );
  });

  it.each([
    ['container_ready', { container_id: 'any' }],
    ['container_exited', { exit_code: 1, exit_reason: 'Killed', exited_at: now() }],
  ])("is a %s with another session's token", async (name, body) => {
    const reply = await report(`sessions/${work.sessionId}/${name}`, body, tokenOf(otherId));
    expectError(reply, 401, 'Internal.Unauthorized');
  });

  it('names an artifact outside the workspace', async () => {
    const reply = await report(`${work.execution}/artifacts`, {
      artifacts: [{ path: '../outside', size: 1 }],
    });
    expectError(reply, 400, 'Internal.InvalidParameter', 'path');
  });
});

describe('a reported result', () => {
  it("is recorded once under its Idempotency-Key, with the session's own token", async () => {
    const { sessionId, executionId, execution } = await startWork();
    const outcome = {
      stdout: 'out',
      stderr: 'err',
      stdout_truncated: true,
      exit_code: 0,
      execution_time: 1.5,
      return_value: { answer: 42 },
      metrics: { duration_ms: 1500, cpu_time_ms: 20, peak_memory_mb: 8.5 },
      artifacts: [{ path: 'output/a.csv', size: 3, mime_type: 'text/csv', type: 'output' }],
    };
    const send = (key: string, body: object) =>
      report(`${execution}/result`, body, { ...tokenOf(sessionId), 'idempotency-key': key });

    expectStatus(await send('first', { status: 'success', ...outcome }), 201);
    expectStatus(await send('first', { status: 'success', ...outcome }), 200);
    expectError(await send('second', { status: 'failed' }), 409, 'Internal.StateConflict');
    expectError(await report(`${execution}/status`, { status: 'running' }), 409, 'Internal.StateConflict');

    expect(await api.result(executionId)).toMatchObject({
      status: 'completed',
      error_code: null,
      ...outcome,
    });
  });

  it.each([
    ['result', 'failed', 201, 'Sandbox.ExecException'],
    ['result', 'timeout', 201, 'Sandbox.ExecTimeout'],
    ['status', 'timeout', 200, 'Sandbox.ExecTimeout'],
  ])('at /%s may be only the status %s', async (name, status, replyStatus, error_code) => {
    const { executionId, execution } = await startWork();
    expectStatus(await report(`${execution}/${name}`, { status }), replyStatus);
    expect(await api.result(executionId)).toMatchObject({ status, error_code });
  });

  it('includes artifacts reported before and after it', async () => {
    const { sessionId, executionId, execution } = await startWork();
    const early = { path: 'early.log', size: 1, mime_type: 'text/plain', type: 'log', checksum: 'abc' };
    const late = { path: 'late.bin', size: 2, mime_type: 'application/octet-stream', type: 'artifact' };

    expectStatus(await report(`${execution}/heartbeat`, { timestamp: now(), progress: { done: 0.5 } }), 200);
    expectStatus(await report(`${execution}/artifacts`, { artifacts: [early] }), 200);
    await api.release(sessionId);
    await api.result(executionId);
    for (let repeat = 0; repeat < 2; repeat++) {
      expectStatus(await report(`${execution}/artifacts`, { artifacts: [late] }), 200);
    }

    expect((await api.result(executionId)).artifacts).toMatchObject([{ path: early.path }, late]);
  });
});

describe('a reported crash', () => {
  const retried = (execution: string, retry_count: number) =>
    eventually(
      async () =>
        expect(await api.read(`/api/v1/${execution}`)).toMatchObject({ status: 'running', retry_count }),
      { timeoutMs: 30_000 },
    );

  it('runs the code again in a new container that has the files, and shuts out the old attempt', async () => {
    const sessionId = await api.createSession();
    await api.upload(sessionId, 'uploaded.txt', 'uploaded');
    await api.stdoutOf(sessionId, 'mkdir empty; echo "echo written" > tool; chmod +x tool; ln -s tool link');
    const { container_id } = await api.session(sessionId);
    const executionId = await api.hold(sessionId);
    const execution = `executions/${executionId}`;
    const stream = await openEventStream(api.url, { query: { session_id: sessionId } });

    expectStatus(await report(`${execution}/status`, { status: 'crashed', error: 'Lost' }), 200);
    await stream.until(({ event }) => event === 'execution.retried').finally(stream.close);
    await retried(execution, 1);

    const late = await report(`${execution}/result`, { status: 'failed', attempt: 0 });
    expectError(late, 409, 'Internal.StateConflict');
    await api.release(sessionId);
    expect((await api.result(executionId)).status).toBe('completed');
    expect((await api.session(sessionId)).container_id).not.toBe(container_id);
    expect(await api.stdoutOf(sessionId, 'rmdir empty && ./link && cat uploaded.txt')).toBe(
      'written\nuploaded',
    );
  });

  it.each([0, 1])(
    'is final after %i retries if max_retries says so, and the session lives on',
    async (max_retries) => {
      const { sessionId, executionId, execution } = await startWork({ max_retries });
      for (let attempt = 0; attempt <= max_retries; attempt++) {
        await retried(execution, attempt);
        expectStatus(await report(`${execution}/result`, { status: 'crashed' }), 201);
      }

      expect((await api.result(executionId)).status).toBe('crashed');
      expect((await api.read(`/api/v1/${execution}`)).retry_count).toBe(max_retries);
      expect(await api.stdoutOf(sessionId, 'echo alive')).toBe('alive\n');
    },
  );
});

describe('a report about a container', () => {
  const exited = (sessionId: string, exit_code: number) =>
    report(`sessions/${sessionId}/container_exited`, {
      exit_code,
      exit_reason: 'Told to stop',
      exited_at: now(),
    });

  it.each([
    [0, 'completed'],
    [137, 'failed'],
  ])('that exited with %i ends an idle session as %s', async (exitCode, status) => {
    const sessionId = await api.createSession();
    expectStatus(await exited(sessionId, exitCode), 200);
    expect((await api.sessionReaches(sessionId, status)).status_reason).toContain('Told to stop');

    await api.deleteSession(sessionId);
    expect((await api.session(sessionId)).status).toBe(status);
  });

  it('that exited during an execution gets the session a new one', async () => {
    const { sessionId, executionId, execution } = await startWork();
    const { container_id } = await api.session(sessionId);

    expectStatus(await exited(sessionId, 137), 200);
    await eventually(async () => expect((await api.read(`/api/v1/${execution}`)).retry_count).toBe(1));
    await api.release(sessionId);

    expect((await api.result(executionId)).status).toBe('completed');
    expect((await api.session(sessionId)).container_id).not.toBe(container_id);
  });

  it('that is ready cannot bring an ended session back', async () => {
    const { session_id, container_id } = await api.session(await api.createSession());
    const ready = () =>
      report(
        `sessions/${session_id}/container_ready`,
        { container_id, ready_at: now() },
        tokenOf(session_id),
      );
    expectStatus(await ready(), 200);

    await api.deleteSession(session_id);

    expectError(await ready(), 409, 'Internal.StateConflict');
    expect((await api.session(session_id)).status).toBe('terminated');
  });
});
