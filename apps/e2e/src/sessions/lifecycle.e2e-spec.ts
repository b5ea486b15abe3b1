import { eventually } from '@paddock/testing';
import {
  countHostProcesses,
  expectError,
  expectStatus,
  itOnThisHost,
  UNKNOWN_SESSION,
  useSharedServer,
} from '../support';

const api = useSharedServer();

describe('creating a session', () => {
  it('answers with a new id and the limits asked for, then starts it', async () => {
    const resources = { cpu: '0.5', memory: '256Mi', disk: '2Gi', max_processes: 64 };
    const request = { template_id: 'python-basic', timeout: 300, resources, env_vars: { REGION: 'north' } };

    const first = expectStatus(await api.post('/api/v1/sessions', request), 201);
    const second = expectStatus(await api.post('/api/v1/sessions', request), 201);

    expect(first).toMatchObject({ ...request, status: expect.stringMatching(/^(creating|running)$/) });
    expect(second.session_id).not.toBe(first.session_id);
    expect(await api.sessionReaches(first.session_id, 'running')).toMatchObject({
      ...request,
      runtime_type: first.runtime_type,
      runtime_node: first.runtime_node,
      workspace_path: expect.stringContaining(first.session_id),
      created_at: first.created_at,
    });
  });

  it('takes what is left out from the template', async () => {
    const template = await api.read('/api/v1/templates/python-basic');
    const session = await api.session(await api.requestSession({ resources: { cpu: 1.5 } }));
    expect(session.resources).toEqual({ ...template.default_resources, cpu: '1.5', max_processes: 128 });
    expect([session.timeout, session.env_vars]).toEqual([null, {}]);
  });

  it('accepts code and files before the container is ready', async () => {
    const sessionId = await api.requestSession();
    const [executionId] = await Promise.all([
      api.submit(sessionId, 'echo early'),
      api.upload(sessionId, 'early.txt', 'sent early'),
    ]);
    expect(await api.result(executionId)).toMatchObject({ status: 'completed', stdout: 'early\n' });
    expect(await api.stdoutOf(sessionId, 'cat early.txt')).toBe('sent early');
  });

  it('fails with a reason, and fails waiting code, if the image cannot be had', async () => {
    const { id } = await api.createTemplate({ image: 'paddock/no-such-image' });
    const sessionId = await api.requestSession({ template_id: id });
    const submission = await api.post(`/api/v1/sessions/${sessionId}/execute?wait=true`, {
      language: 'shell',
      code: 'true',
    });

    expect((await api.sessionReaches(sessionId, 'failed')).status_reason).toContain('no-such-image');
    // The session may have failed before the code arrived, or after.
    expect(submission.body.status ?? submission.body.error_code).toMatch(/^(failed|Sandbox.StateConflict)$/);
  });
});

describe('an Idempotency-Key on a create', () => {
  it('makes one session of any number of repeats, even at once', async () => {
    const { id: template_id } = await api.createTemplate();
    const create = () =>
      api.post('/api/v1/sessions', { template_id }, { headers: { 'idempotency-key': template_id } });

    const replies = [...(await Promise.all([create(), create(), create()])), await create()];

    expect(new Set(replies.map((reply) => expectStatus(reply, 201).session_id)).size).toBe(1);
    expect((await api.read('/api/v1/sessions', { template_id })).total).toBe(1);
  });

  it('is refused with another body', async () => {
    const options = { headers: { 'idempotency-key': crypto.randomUUID() } };
    expectStatus(await api.post('/api/v1/sessions', { template_id: 'python-basic' }, options), 201);
    const reply = await api.post('/api/v1/sessions', { template_id: 'nodejs-basic' }, options);
    expectError(reply, 409, 'Sandbox.StateConflict', /Idempotency-Key/i);
  });
});

describe('listing sessions', () => {
  const newestFirst: string[] = [];
  let template_id: string;

  async function list(query = {}) {
    const { sessions, total } = await api.read('/api/v1/sessions', { template_id, ...query });
    return { ids: sessions.map((session: any) => session.session_id), total };
  }

  beforeAll(async () => {
    template_id = (await api.createTemplate()).id;
    for (let count = 0; count < 3; count++) newestFirst.unshift(await api.createSession({ template_id }));
    await api.deleteSession(newestFirst[1]!);
  });

  it("gives a template's sessions, newest first", async () => {
    expect(await list()).toEqual({ ids: newestFirst, total: 3 });
  });

  it('filters by status', async () => {
    expect(await list({ status: 'terminated' })).toEqual({ ids: [newestFirst[1]], total: 1 });
    expect(await list({ status: 'running' })).toEqual({ ids: [newestFirst[0], newestFirst[2]], total: 2 });
  });

  it('pages, and counts all pages', async () => {
    expect(await list({ limit: 2 })).toEqual({ ids: newestFirst.slice(0, 2), total: 3 });
    expect(await list({ limit: 2, offset: 2 })).toEqual({ ids: newestFirst.slice(2), total: 3 });
    expect(await list({ offset: 3 })).toEqual({ ids: [], total: 3 });
  });
});

describe('deleting a session', () => {
  it('keeps the record, as terminated, and may be repeated', async () => {
    const sessionId = await api.createSession();
    await api.deleteSession(sessionId);
    const ended = await api.session(sessionId);
    await api.deleteSession(sessionId);

    expect(ended).toMatchObject({ status: 'terminated', status_reason: expect.stringMatching(/\w/) });
    expect(await api.session(sessionId)).toMatchObject({
      status: 'terminated',
      status_reason: ended.status_reason,
    });
  });

  itOnThisHost('stops its processes and fails its unfinished executions', async () => {
    const sessionId = await api.createSession();
    const marker = `marker-${sessionId}`;
    const running = await api.submit(sessionId, `exec -a ${marker} sleep 100`, { timeout: 120 });
    const waiting = await api.submit(sessionId, 'true');
    await eventually(async () => expect(countHostProcesses(marker)).toBe(1));

    const results = Promise.all([api.result(running), api.result(waiting)]);
    await api.deleteSession(sessionId);

    expect((await results).map((result) => result.status)).toEqual(['failed', 'failed']);
    await eventually(async () => expect(countHostProcesses(marker)).toBe(0));
  });

  it('refuses code and uploads afterwards', async () => {
    const sessionId = await api.requestSession();
    await api.deleteSession(sessionId);

    const execute = await api.post(`/api/v1/sessions/${sessionId}/execute`, {
      language: 'shell',
      code: 'true',
    });
    expectError(execute, 409, 'Sandbox.StateConflict', sessionId);
    expectError(await api.tryUpload(sessionId, 'late.txt', 'late'), 409, 'Sandbox.StateConflict', sessionId);
    expect((await api.session(sessionId)).status).toBe('terminated');
  });
});

describe('a session that does not exist', () => {
  it.each([
    ['GET', UNKNOWN_SESSION],
    ['DELETE', UNKNOWN_SESSION],
    ['GET', 'not-an-id'],
  ])('is named in the answer to %s %s, with what to do', async (method, sessionId) => {
    const reply = await api.request(method, `/api/v1/sessions/${sessionId}`);
    expectError(reply, 404, 'Sandbox.SessionNotFound', sessionId);
    expect(reply.body.description).toMatch(/session.*not found/i);
    expect(reply.body.solution).toMatch(/session/i);
  });
});
