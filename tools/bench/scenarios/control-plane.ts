import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import { TRIVIAL, type Api } from '../api';
import { report } from '../report';
import { inLanes, interleave, time } from '../series';
import { servicesOf, withServer } from '../servers';

const EXECUTIONS = 1000;

async function executions(api: Api, session: string): Promise<void> {
  let id = '';
  const submit = async (): Promise<string> =>
    (id = (
      await api.call('POST', `/api/v1/sessions/${session}/execute`, { language: 'python', code: TRIVIAL })
    ).execution_id);
  const series = await interleave(
    { rounds: 50 },
    {
      submit: () => time(submit),
      result: () => time(() => api.get(`/api/v1/executions/${id}/result?wait=true`)),
      query: () => time(() => api.get('/api/v1/sessions')),
    },
  );
  report.times('SC-002: an execution is accepted', series.submit, 100);
  report.times('SC-003: from then until its result is read', series.result, 1000);
  report.times('Common queries: the list of sessions', series.query, 50);
  const sessions = await inLanes(4, 4, () => api.started());
  const ids = await inLanes(
    EXECUTIONS,
    4,
    async (index) => (await api.run(sessions[index % 4] ?? '')).execution_id,
  );
  const stored = await inLanes(
    EXECUTIONS,
    4,
    async (index) => (await api.get(`/api/v1/executions/${ids[index]}/result`)).return_value === 1,
  );
  report.amount(
    `SC-005: results that can be read back, of ${EXECUTIONS}`,
    (100 * stored.filter(Boolean).length) / EXECUTIONS,
    '%',
    { least: 99.9 },
  );
}

async function templates(api: Api): Promise<void> {
  const path = '/api/v1/templates/measured';
  const series = await interleave(
    { rounds: 20 },
    {
      create: () =>
        time(() =>
          api.call('POST', '/api/v1/templates', {
            id: 'measured',
            name: 'Measured',
            image: 'paddock/python-basic',
          }),
        ),
      read: () => time(() => api.get(path)),
      update: () => time(() => api.call('PUT', path, { name: 'Changed' })),
      remove: () => time(() => api.call('DELETE', path)),
    },
  );
  report.times('SC-008: a template is made, read, changed or deleted', Object.values(series).flat(), 500);
}

async function cleanUp(api: Api): Promise<void> {
  const { container_id } = await api.call('POST', '/api/v1/sessions', {
    template_id: 'python-basic',
    timeout: 1,
  });
  await sleep(1000);
  const taken = await time(async () => {
    while (await api.get(`/api/v1/containers/${container_id}`).catch(() => undefined)) await sleep(50);
  });
  report.amount('SC-006: from the idle limit until the container is gone', taken / 1000, 's', { most: 60 });
}

export function controlPlane(backing: string): Promise<void> {
  return withServer({ backing, env: { PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: '1' } }, async (api, server) => {
    await executions(api, await api.started());
    await templates(api);
    await cleanUp(api);
    const node = servicesOf(server).get('containers') ?? NaN;
    const hasStatus = (status: string) => async (): Promise<void> => {
      if ((await api.get('/api/v1/nodes')).nodes[0]?.status !== status)
        throw new Error(`The node is not ${status}`);
    };
    // Just after a check is the worst moment for a node to hang.
    const seenAt = async (): Promise<unknown> => (await api.get('/api/v1/nodes')).nodes[0]?.last_seen_at;
    const earlier = await seenAt();
    await eventually(async () => {
      if ((await seenAt()) === earlier) throw new Error('The node has not been checked');
    });
    process.kill(node, 'SIGSTOP');
    const taken = await time(() => eventually(hasStatus('unhealthy'), { timeoutMs: 60_000 })).finally(() =>
      process.kill(node, 'SIGCONT'),
    );
    report.amount('SC-009: until a node that hangs is called unhealthy', taken / 1000, 's', { most: 30 });
  });
}
