import { eventually } from '@paddock/testing';
import { expectError, expectStatus, useSharedServer } from '../support';

const api = useSharedServer();
let sessionId: string;

beforeAll(async () => {
  sessionId = await api.createSession();
});

describe('a submitted handler', () => {
  const code = `import sys
def handler(event):
    print("to stdout")
    print("to stderr", file=sys.stderr)
    return {"sum": sum(event["numbers"])}`;
  let receipt: any;
  let result: any;

  beforeAll(async () => {
    const request = { language: 'python', code, event: { numbers: [1, 2, 3] } };
    receipt = expectStatus(await api.post(`/api/v1/sessions/${sessionId}/execute`, request), 200);
    await api.executionReaches(receipt.execution_id, 'completed');
    result = await api.read(`/api/v1/executions/${receipt.execution_id}/result`);
  });

  it('gets a receipt', () => {
    expect(receipt.status).toBe('submitted');
  });

  it('reports completion with its times', async () => {
    const status = await api.read(`/api/v1/executions/${receipt.execution_id}/status`);
    expect(status).toMatchObject({
      session_id: sessionId,
      status: 'completed',
      created_at: receipt.submitted_at,
    });
    expect(status.execution_time).toBe(result.execution_time);
    expect(Date.parse(status.completed_at)).toBeGreaterThanOrEqual(Date.parse(status.created_at));
  });

  it('has a whole result', () => {
    expect(result).toEqual({
      execution_id: receipt.execution_id,
      session_id: sessionId,
      status: 'completed',
      stdout: 'to stdout\n',
      stderr: 'to stderr\n',
      stdout_truncated: false,
      stderr_truncated: false,
      exit_code: 0,
      execution_time: expect.any(Number),
      return_value: { sum: 6 },
      metrics: {
        duration_ms: expect.any(Number),
        cpu_time_ms: expect.any(Number),
        peak_memory_mb: expect.any(Number),
      },
      artifacts: [],
      error_code: null,
    });
  });

  it('can be read back with its code', async () => {
    expect(await api.read(`/api/v1/executions/${receipt.execution_id}`)).toMatchObject({
      id: receipt.execution_id,
      language: 'python',
      code,
      retry_count: 0,
      result,
    });
  });

  it("moves the session's last activity", async () => {
    const lastActivity = async () => Date.parse((await api.session(sessionId)).last_activity_at);
    const before = Date.now();
    await api.run(sessionId, 'true');
    await eventually(async () => expect(await lastActivity()).toBeGreaterThanOrEqual(before));
  });
});

describe('an unfinished execution', () => {
  it('shows its status and no outcome, and `wait` holds the reply until there is one', async () => {
    const running = await api.hold(sessionId);
    const pending = await api.submit(sessionId, 'echo next');
    const waiter = api.result(pending);

    for (const [id, status] of [
      [running, 'running'],
      [pending, 'pending'],
    ]) {
      expect(await api.read(`/api/v1/executions/${id}/result`)).toMatchObject({
        status,
        stdout: null,
        stderr: null,
        exit_code: null,
        execution_time: null,
        return_value: null,
        metrics: null,
        error_code: null,
      });
      expect(await api.read(`/api/v1/executions/${id}`)).toMatchObject({
        status,
        completed_at: null,
        result: null,
      });
    }

    await api.release(sessionId);
    expect(await waiter).toMatchObject({ status: 'completed', stdout: 'next\n' });
  });

  it('does not hold up another session', async () => {
    await api.hold(await api.createSession());
    expect(await api.stdoutOf(sessionId, 'echo free')).toBe('free\n');
  });

  it('does not use up its timeout while it waits its turn', async () => {
    await api.submit(sessionId, 'sleep 1.5');
    const { status, metrics } = await api.run(sessionId, 'sleep 60', { timeout: 1 });
    expect(status).toBe('timeout');
    expect(metrics.duration_ms).toBeGreaterThanOrEqual(990);
  });
});

describe('metrics', () => {
  it('measure the time and memory of that execution alone', async () => {
    const heavy = await api.python(
      sessionId,
      `import time
def handler(event):
    held = b"x" * (100 * 1024 * 1024)
    start = time.process_time()
    while time.process_time() - start < 0.3: pass`,
    );
    const light = await api.python(sessionId, 'import time\ndef handler(event): time.sleep(0.3)');

    expect(heavy.metrics.cpu_time_ms).toBeGreaterThanOrEqual(250);
    expect(heavy.metrics.peak_memory_mb).toBeGreaterThanOrEqual(100);
    expect(light.metrics.duration_ms).toBeGreaterThanOrEqual(300);
    expect(light.execution_time).toBeCloseTo(light.metrics.duration_ms / 1000, 1);
    expect(light.metrics.cpu_time_ms).toBeLessThan(heavy.metrics.cpu_time_ms);
    expect(light.metrics.peak_memory_mb).toBeLessThan(100);
  });
});

describe('an Idempotency-Key on an execute', () => {
  const send = (key: string, code: string, query = {}, session = sessionId) =>
    api.post(
      `/api/v1/sessions/${session}/execute`,
      { language: 'shell', code },
      { query, headers: { 'idempotency-key': key } },
    );

  it('runs the code once, however many repeats arrive together', async () => {
    const code = 'echo once >> keyed.txt';
    const replies = await Promise.all([1, 2, 3].map(() => send('repeated', code)));
    const [first, ...repeats] = replies.map((reply) => expectStatus(reply, 200));
    const waited = expectStatus(await send('repeated', code, { wait: true }), 200);

    expect(repeats).toEqual([first, first]);
    expect(waited).toMatchObject({ execution_id: first.execution_id, status: 'completed' });
    expect(await api.stdoutOf(sessionId, 'cat keyed.txt')).toBe('once\n');
  });

  it('is refused with other code', async () => {
    expectStatus(await send('reused', 'true'), 200);
    expectError(await send('reused', 'false'), 409, 'Sandbox.StateConflict', /Idempotency-Key/i);
  });

  it("never returns another session's execution", async () => {
    const other = await api.requestSession();
    expectStatus(await send('shared', 'true'), 200);
    expect(expectStatus(await send('shared', 'true', { wait: true }, other), 200).session_id).toBe(other);
  });
});

describe("a session's list of executions", () => {
  it('is newest first, with statuses and times, and can be filtered and paged', async () => {
    const listed = await api.requestSession();
    const first = await api.run(listed, 'true');
    const second = await api.run(listed, 'false');
    const third = await api.python(listed, 'def handler(event): pass');
    const list = (query = {}) => api.read(`/api/v1/sessions/${listed}/executions`, query);
    const completed_at = expect.any(String);

    expect(await list()).toMatchObject({
      total: 3,
      executions: [
        { id: third.execution_id, status: 'completed', language: 'python', completed_at },
        { id: second.execution_id, status: 'failed', language: 'shell', completed_at },
        { id: first.execution_id, status: 'completed', language: 'shell', completed_at },
      ],
    });
    expect(await list({ status: 'failed' })).toMatchObject({
      total: 1,
      executions: [{ id: second.execution_id }],
    });
    expect(await list({ limit: 1, offset: 2 })).toMatchObject({
      total: 3,
      executions: [{ id: first.execution_id }],
    });
  });
});
