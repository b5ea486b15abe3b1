import { eventually } from '@paddock/testing';
import { expectError, expectStatus, openEventStream, useOwnServer } from '../support';

const { api, server } = useOwnServer({ PADDOCK_MAX_SESSIONS: '3', PADDOCK_WARM_POOLS: 'python-basic=1' });

describe('after a restart', () => {
  const keyed = { headers: { 'idempotency-key': 'before-the-restart' } };
  let session: any;
  let result: any;
  let template: any;
  let endedId: string;
  let busyId: string;
  let runningId: string;
  let waitingId: string;

  beforeAll(async () => {
    template = await api.createTemplate({ name: 'Outlives the server' });
    expectStatus(await api.put('/api/v1/templates/nodejs-basic', { name: 'Renamed' }), 200);

    const created = await api.post(
      '/api/v1/sessions',
      { template_id: 'python-basic', env_vars: { A: '1' } },
      keyed,
    );
    session = await api.sessionReaches(expectStatus(created, 201).session_id, 'running');
    await api.upload(session.session_id, 'uploaded.txt', 'uploaded');
    result = await api.run(session.session_id, 'printf written | tee written.txt');

    endedId = await api.createSession();
    await api.upload(endedId, 'left.txt', 'left behind');
    await api.deleteSession(endedId);

    busyId = await api.createSession();
    runningId = await api.submit(
      busyId,
      'echo run >> runs; until [ -e .released ]; do sleep 0.05; done; cat runs',
      {
        timeout: 120,
      },
    );
    waitingId = await api.submit(busyId, 'echo next');
    await api.executionReaches(runningId, 'running');

    await server().restart();
  }, 120_000);

  it('a session has the same container, files and environment', async () => {
    const stdout = await api.stdoutOf(session.session_id, 'echo $A $(cat uploaded.txt) $(cat written.txt)');
    expect(stdout).toBe('1 uploaded written\n');
    expect(await api.session(session.session_id)).toMatchObject({
      status: 'running',
      container_id: session.container_id,
    });
  });

  it('code that was running finishes without a second run, and the next follows', async () => {
    await api.release(busyId);
    expect(await api.result(runningId)).toMatchObject({ status: 'completed', stdout: 'run\n' });
    expect(await api.result(waitingId)).toMatchObject({ status: 'completed', stdout: 'next\n' });
  });

  it('results and files can be fetched, also those of an ended session', async () => {
    expect(await api.result(result.execution_id)).toEqual(result);
    expect(String(await api.download(session.session_id, 'written.txt'))).toBe('written');
    expect(String(await api.download(endedId, 'left.txt'))).toBe('left behind');
  });

  it('templates are as they were left, built-in ones too', async () => {
    expect(await api.read(`/api/v1/templates/${template.id}`)).toEqual(template);
    expect((await api.read('/api/v1/templates/nodejs-basic')).name).toBe('Renamed');
  });

  it('an Idempotency-Key is remembered', async () => {
    const reply = await api.post(
      '/api/v1/sessions',
      { template_id: 'python-basic', env_vars: { A: '1' } },
      keyed,
    );
    expect(expectStatus(reply, 201).session_id).toBe(session.session_id);
  });

  it('earlier events can be replayed', async () => {
    const stream = await openEventStream(api.url, {
      query: { session_id: endedId },
      headers: { 'last-event-id': '0' },
    });
    const events = await stream.until(({ event }) => event === 'session.ended').finally(stream.close);
    expect(events.map(({ event }) => event)).toEqual(['session.created', 'session.running', 'session.ended']);
  });

  it('adopted sessions count against the cap, and a deleted one frees its place', async () => {
    const create = () => api.post('/api/v1/sessions', { template_id: template.id });
    const replies = await Promise.all([create(), create(), create()]);
    const [accepted, ...refused] = replies.sort((first, second) => first.status - second.status);

    for (const reply of refused) expectError(reply, 503, 'Sandbox.TooManyRequestsExection');
    expect((await api.read('/api/v1/sessions', { template_id: template.id })).total).toBe(1);

    await api.deleteSession(expectStatus(accepted!, 201).session_id);
    await eventually(async () => expectStatus(await create(), 201));
  });
});
