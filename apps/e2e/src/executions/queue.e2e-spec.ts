import { eventually } from '@paddock/testing';
import { expectError, openRequest, useSharedServer } from '../support';

const api = useSharedServer();

it('runs executions sent together one at a time', async () => {
  const sessionId = await api.requestSession();
  const code = 'echo start >> turns; sleep 0.05; echo end >> turns';
  await Promise.all(Array.from({ length: 8 }, () => api.stdoutOf(sessionId, code)));
  expect(await api.stdoutOf(sessionId, 'cat turns')).toBe('start\nend\n'.repeat(8));
});

it('finishes an execution whose caller hung up while waiting', async () => {
  const sessionId = await api.createSession();
  const outgoing = openRequest(api.url, 'POST', `/api/v1/sessions/${sessionId}/execute?wait=true`);
  outgoing.on('error', () => undefined);
  outgoing.end(
    JSON.stringify({ language: 'shell', code: 'until [ -e .released ]; do sleep 0.05; done; echo done' }),
  );
  const executionId = await eventually(async () => {
    const { executions } = await api.read(`/api/v1/sessions/${sessionId}/executions`);
    expect(executions).toHaveLength(1);
    return executions[0].id;
  });

  outgoing.destroy();
  await api.release(sessionId);

  expect(await api.result(executionId)).toMatchObject({ status: 'completed', stdout: 'done\n' });
});

describe('a session with 100 executions waiting', () => {
  const numbers = Array.from({ length: 100 }, (_, index) => index);
  let sessionId: string;
  let lastId: string;

  const list = (query = {}) => api.read(`/api/v1/sessions/${sessionId}/executions`, query);

  beforeAll(async () => {
    sessionId = await api.createSession();
    await api.hold(sessionId);
    for (const number of numbers) lastId = await api.submit(sessionId, `echo ${number} >> order`);
  });

  it('refuses one more, and keeps no record of it', async () => {
    const reply = await api.post(`/api/v1/sessions/${sessionId}/execute`, {
      language: 'shell',
      code: 'true',
    });
    expectError(reply, 503, 'Sandbox.TooManyRequestsExection');
    expect((await list({ status: 'pending' })).total).toBe(100);
  });

  it('lists 50 unless asked for more', async () => {
    expect((await list()).executions).toHaveLength(50);
    expect((await list({ limit: 200 })).executions).toHaveLength(101);
  });

  it('runs them in the order sent, and then takes more', async () => {
    await api.release(sessionId);
    await api.result(lastId);
    expect(await api.stdoutOf(sessionId, 'cat order')).toBe(`${numbers.join('\n')}\n`);
  });
});
