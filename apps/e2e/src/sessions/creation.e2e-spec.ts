import { once } from 'node:events';

import { eventually } from '@paddock/testing';
import { openRequest, startSilentRegistry, useSharedServer } from '../support';

const api = useSharedServer();

it('twenty sessions start at once, and none waits for a pull that hangs beside them', async () => {
  const registry = await startSilentRegistry();
  try {
    const { id } = await api.createTemplate({ image: registry.image });
    const slow = await api.requestSession({ template_id: id });
    await registry.asked();
    const sessions = await Promise.all(Array.from({ length: 20 }, () => api.createSession()));
    expect(new Set(sessions).size).toBe(20);
    expect((await api.session(slow)).status).toBe('creating');
    await registry.stop();
    expect((await api.sessionReaches(slow, 'failed')).status_reason).toContain('could not be pulled');
  } finally {
    await registry.stop();
    await api.cleanUp();
  }
}, 180_000);

it('a create whose caller hangs up leaves no container that is not a listed session', async () => {
  const { id: template_id } = await api.createTemplate();
  for (const delayMs of [0, 2, 5, 10]) {
    const request = openRequest(api.url, 'POST', '/api/v1/sessions').on('error', () => undefined);
    await once(request.end(JSON.stringify({ template_id })), 'finish');
    await new Promise((resolve) => setTimeout(resolve, delayMs));
    request.destroy();
  }
  await api.createSession({ template_id });
  const sessions = await eventually(async () => {
    const { sessions } = await api.read('/api/v1/sessions', { template_id });
    const { containers } = await api.read('/api/v1/containers', { limit: 200 });
    expect(sessions.filter(({ status }) => status !== 'running')).toEqual([]);
    expect(
      containers
        .filter((each) => each.template_id === template_id)
        .map((each) => each.session_id)
        .sort(),
    ).toEqual(sessions.map(({ session_id }) => session_id).sort());
    return sessions;
  });
  for (const { session_id } of sessions) await api.deleteSession(session_id);
});
