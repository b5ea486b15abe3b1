import { eventually } from '@paddock/testing';
import { expectError, expectStatus, sharedServer, UNKNOWN_SESSION, useSharedServer } from '../support';

const api = useSharedServer();

describe('X-Request-ID', () => {
  it('is echoed, on errors too', async () => {
    const headers = { 'x-request-id': 'chosen-by-the-caller' };
    expect((await api.get('/health', { headers })).headers).toMatchObject(headers);

    const refusal = await api.get(`/api/v1/sessions/${UNKNOWN_SESSION}`, { headers });
    expectError(refusal, 404, 'Sandbox.SessionNotFound');
    expect(refusal.body.request_id).toBe('chosen-by-the-caller');
  });

  it('is made anew for each request that has none', async () => {
    const [first, second] = await Promise.all([api.get('/health'), api.get('/health')]);
    expect(first.headers['x-request-id']).not.toBe(second.headers['x-request-id']);
  });

  it('is replaced if it is too long to record', async () => {
    const headers = { 'x-request-id': 'x'.repeat(5000) };
    const reply = await api.post('/api/v1/sessions', { template_id: 'python-basic' }, { headers });
    expectStatus(reply, 201);
    expect(reply.headers['x-request-id']!.length).toBeLessThanOrEqual(200);
  });
});

describe('the log', () => {
  const secret = `secret-${crypto.randomUUID()}`;
  let createId: unknown;
  let executeId: unknown;

  function expectLinesFrom(components: string[], requestId: unknown) {
    return eventually(async () => {
      const lines = sharedServer.logLines().filter((line) => line.request_id === requestId);
      expect(lines.map((line) => line.component)).toEqual(expect.arrayContaining(components));
      for (const line of lines) {
        expect(line).toMatchObject({
          timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
          level: expect.stringMatching(/^(debug|info|warn|error)$/),
          message: expect.stringMatching(/\w/),
        });
      }
    });
  }

  beforeAll(async () => {
    const created = await api.post('/api/v1/sessions', {
      template_id: 'python-basic',
      env_vars: { KEY: secret },
    });
    const executed = await api.post(`/api/v1/sessions/${created.body.session_id}/execute?wait=true`, {
      language: 'shell',
      code: `echo ${secret}`,
      event: { secret },
    });
    createId = created.headers['x-request-id'];
    executeId = executed.headers['x-request-id'];
  });

  it('follows a create through the services', () =>
    expectLinesFrom(['api', 'sessions', 'containers'], createId));

  it('follows an execution through the services', () => expectLinesFrom(['api', 'executions'], executeId));

  it("holds no token, and none of a caller's code, output or environment", async () => {
    await expectLinesFrom(['api'], executeId);
    const leaks = sharedServer
      .logText()
      .split('\n')
      .filter((line) => line.includes(secret) || line.includes(sharedServer.internalToken));
    expect(leaks).toEqual([]);
  });
});

describe('/health', () => {
  it('gives the state of each dependency', async () => {
    const { status, dependencies } = await api.health();
    expect(status).toBe('healthy');
    expect(Object.keys(dependencies).join()).toMatch(/nats/);
    expect(Object.entries<any>(dependencies).filter(([, { status }]) => status !== 'up')).toEqual([]);
  });

  it('speaks of every limit, and warns if one is not enforced', async () => {
    const { limits, warnings } = await api.health();
    const unenforced = Object.values<any>(limits).filter(({ enforced }) => !enforced);
    expect(Object.keys(limits).sort()).toEqual(['cpu', 'disk', 'memory', 'processes', 'sandbox_disk']);
    expect(warnings.length).toBeGreaterThanOrEqual(Math.min(unenforced.length, 1));
  });
});

describe('/metrics', () => {
  it('has latencies as histograms, and no id in a label', async () => {
    const sessionId = await api.createSession();
    const { execution_id } = await api.run(sessionId, 'true');
    await api.result(execution_id);

    const { text } = await api.get('/metrics');
    expect(text).toMatch(/^# TYPE \w+_seconds histogram$/m);
    expect(text).toMatch(/^\w+_seconds_bucket\{.*le="\+Inf".*\} [1-9]/m);
    expect(text).not.toMatch(/sess_[a-z0-9]{16}|exec_\d{8}_/);
  });
});
