import { eventually } from '@paddock/testing';
import {
  expectError,
  expectInvalid,
  expectStatus,
  onKubernetes,
  SandboxClient,
  useOwnServer,
} from '../support';

const MIB = 1024 * 1024;
const WAIT = { timeoutMs: 30_000 };

const { api, server } = useOwnServer({
  PADDOCK_CHECK_SECONDS: '1',
  PADDOCK_WARM_POOLS: 'pooled=2',
  PADDOCK_MAX_SESSIONS: '4',
});

const containers = async (query = {}) => (await api.read('/api/v1/containers', query)).containers;
const containerOf = async (session: string) =>
  `/api/v1/containers/${(await api.session(session)).container_id}`;
const logLines = () =>
  server()
    .logs()
    .split('\n')
    .slice(0, -1)
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** The ids of the pool's members, once it is full and holds none of `gone`. */
function fullPool(gone: string[] = []): Promise<string[]> {
  return eventually(async () => {
    const ids = (await containers({ status: 'warm' })).map(({ container_id }) => container_id);
    expect(ids.filter((id) => !gone.includes(id))).toHaveLength(2);
    expect(ids).toHaveLength(2);
    return ids;
  }, WAIT);
}

afterEach(async () => {
  await api.cleanUp();
  await eventually(async () => expect(await containers()).toEqual([]), WAIT);
});

describe('containers', () => {
  it('are listed and described with their session, node, resources and usage', async () => {
    const session = await api.createSession({ resources: { memory: '256Mi' } });
    await api.stdoutOf(session, 'head -c 8M /dev/urandom > file');
    const { runtime_node, runtime_type, container_id } = await api.session(session);
    const expected = {
      container_id,
      session_id: session,
      template_id: 'python-basic',
      node_name: runtime_node,
      status: 'running',
      health: 'healthy',
      resources: { memory: '256Mi' },
    };
    const details = await eventually(async () => {
      const found = await api.read(await containerOf(session));
      expect(found).toMatchObject(expected);
      return found;
    }, WAIT);
    expect(details.usage.disk_bytes).toBeGreaterThanOrEqual(8 * MIB);
    expect(details.usage.memory_bytes).toBeGreaterThan(MIB);
    await eventually(async () => {
      expect(await containers({ status: 'running', runtime_type })).toMatchObject([
        { ...expected, usage: { cpu_alert: false } },
      ]);
    }, WAIT);
    expect(await containers({ runtime_type: onKubernetes ? 'docker' : 'kubernetes' })).toEqual([]);
    await api.deleteSession(session);
    expectError(
      await api.get(`/api/v1/containers/${container_id}`),
      404,
      'Sandbox.ContainerNotFound',
      container_id,
    );
  });

  it('give the last lines of their log, and those since a time', async () => {
    const session = await api.createSession();
    const path = `${await containerOf(session)}/logs`;
    const read = async (query = {}) => (await api.get(path, { query })).text;
    const first = await api.run(session, 'true');
    await eventually(async () => expect(await read()).toContain(first.execution_id));
    await api.run(session, 'sleep 0.3');
    const since = new Date().toISOString();
    const last = await api.run(session, 'true');
    await eventually(async () =>
      expect(await read({ tail: 1 })).toMatch(new RegExp(`^[^\n]*${last.execution_id}[^\n]*\n$`)),
    );
    expect(await read({ since })).toContain(last.execution_id);
    expect(await read({ since })).not.toContain(first.execution_id);
    expectInvalid(await api.get(path, { query: { since: 'yesterday' } }), 'since');
  });

  it('raise an alert while their CPU stays above 80%', async () => {
    // A busy host may never give it more.
    const sandbox = await SandboxClient.create(api, { resourceLimits: { cpu: '200m' } });
    await sandbox.run('for i in 1 2 3 4; do while :; do :; done & done; wait', { background: true });
    const session = sandbox.id;
    const path = await containerOf(session);
    await eventually(
      async () => expect((await api.read(path)).usage).toMatchObject({ cpu_alert: true }),
      WAIT,
    );
    await eventually(() =>
      expect(logLines()).toContainEqual(
        expect.objectContaining({ level: 'warn', alert: 'cpu', session_id: session }),
      ),
    );
  });
});

describe('a warm pool', () => {
  beforeEach(() => api.createTemplate({ id: 'pooled' }));

  it("gives a member to one session, with that session's environment and limits, and never takes it back", async () => {
    const members = await fullPool();
    const sessions = await Promise.all(
      ['a', 'b', 'c'].map((name) =>
        api.createSession({
          template_id: 'pooled',
          env_vars: { NAME: name },
          resources: onKubernetes ? {} : { memory: '300Mi', max_processes: 40 },
        }),
      ),
    );
    const used = await Promise.all(sessions.map(async (id) => (await api.session(id)).container_id));
    expect(new Set(used).size).toBe(3);
    expect(used).toEqual(expect.arrayContaining(members));
    const show =
      'echo $NAME $(ulimit -u) $(cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes 2>/dev/null)';
    expect(await Promise.all(sessions.map((id) => api.stdoutOf(id, show)))).toEqual(
      ['a', 'b', 'c'].map((name) =>
        expect.stringMatching(onKubernetes ? `^${name} ` : `^${name} 4\\d ${300 * MIB}\n$`),
      ),
    );
    await Promise.all(sessions.map((id) => api.deleteSession(id)));
    await fullPool(used);
  });

  it('is passed over for a session that wants a limit that cannot be changed', async () => {
    const members = await fullPool();
    const session = await api.createSession({
      template_id: 'pooled',
      resources: onKubernetes ? { memory: '300Mi' } : { disk: '2Gi' },
    });
    expect(members).not.toContain((await api.session(session)).container_id);
  });

  it('is replaced when its template changes, and live sessions are left alone', async () => {
    await fullPool();
    const session = await api.createSession({ template_id: 'pooled' });
    const before = await fullPool([(await api.session(session)).container_id]);
    expectStatus(await api.put('/api/v1/templates/pooled', { default_resources: { memory: '1Gi' } }), 200);
    await fullPool(before);
    expect(await containers({ status: 'warm' })).toMatchObject([
      { resources: { memory: '1Gi' } },
      { resources: { memory: '1Gi' } },
    ]);
    expect(await api.stdoutOf(session, 'echo alive')).toBe('alive\n');
  });

  it('does not get back a member that was claimed just before a restart', async () => {
    const members = await fullPool();
    const session = await api.requestSession({ template_id: 'pooled' });
    await server().restart();
    await fullPool(members);
    expect(await api.stdoutOf(session, 'echo mine')).toBe('mine\n');
  });
});

describe('a node', () => {
  it('admits exactly its limit of twenty sessions asked for at once, and refuses the rest clearly', async () => {
    const replies = await Promise.all(
      Array.from({ length: 20 }, () => api.post('/api/v1/sessions', { template_id: 'python-basic' })),
    );
    const refused = replies.filter(({ status }) => status !== 201);
    expect(refused).toHaveLength(16);
    for (const reply of refused) expectError(reply, 503, 'Sandbox.TooManyRequestsExection', 'limit of 4');
  });

  it('takes no new session while it is drained, and keeps those that it has', async () => {
    const session = await api.createSession();
    const {
      nodes: [node],
    } = await api.read('/api/v1/nodes');
    expect(node).toMatchObject({
      status: 'healthy',
      capacity: { max_sessions: 4 },
      images: expect.arrayContaining([expect.stringContaining('paddock/python-basic')]),
    });
    const drain = `/api/v1/nodes/${node.node_name}/drain`;
    expect(expectStatus(await api.request('POST', drain), 200)).toMatchObject({
      draining: true,
      usage: { sessions: 1 },
    });
    expectError(
      await api.post('/api/v1/sessions', { template_id: 'python-basic' }),
      503,
      'Sandbox.TooManyRequestsExection',
      'drained',
    );
    expect(await api.stdoutOf(session, 'echo alive')).toBe('alive\n');
    expectStatus(await api.delete(drain), 200);
    await api.createSession();
  });
});

describe('a failing execution', () => {
  it('shows in the metrics of every service, and in the audit log under its request id', async () => {
    const session = await api.createSession();
    const headers = { 'x-request-id': 'audited' };
    await api.post(
      `/api/v1/sessions/${session}/execute?wait=true`,
      { language: 'shell', code: 'exit 3' },
      { headers },
    );
    await api.deleteSession(session);
    // A service that is slow to answer is left out.
    const text = await eventually(async () => {
      const { text } = await api.get('/metrics');
      for (const service of ['api', 'sessions', 'executions', 'templates', 'files', 'containers'])
        expect(text).toContain(`process_resident_memory_bytes{service="${service}"}`);
      return text;
    });
    for (const series of [
      /^paddock_sessions_created_total\{.*\} [1-9]/m,
      /^paddock_sessions_ended_total\{.*status="terminated".*\} [1-9]/m,
      /^paddock_executions_total\{.*status="failed".*\} [1-9]/m,
      /^paddock_execution_duration_seconds_bucket\{.*le="\+Inf".*\} [1-9]/m,
      /^paddock_session_start_seconds_count\{.*\} [1-9]/m,
      /^paddock_warm_pool_requests_total\{.*result="miss".*\} [1-9]/m,
      /^paddock_session_reuse_total\{.*result="miss".*\} [1-9]/m,
      /^paddock_containers_memory_bytes\{/m,
      /^paddock_http_request_duration_seconds_count\{.*route="\/api\/v1\/sessions\/:id\/execute".*\} [1-9]/m,
    ]) {
      expect(text).toMatch(series);
    }
    await eventually(() => {
      // Two services write them, so only each one's own are in order.
      const audited = logLines().filter((line) => line.audit && line.session_id === session);
      expect(audited.sort((a, b) => a.component.localeCompare(b.component))).toMatchObject([
        { action: 'execution.submitted', request_id: 'audited' },
        { action: 'execution.finished', request_id: 'audited', status: 'failed', exit_code: 3 },
        { action: 'session.created', component: 'sessions' },
        { action: 'session.ended', status: 'terminated' },
      ]);
    });
  });
});
