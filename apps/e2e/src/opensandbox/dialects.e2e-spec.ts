import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  expectRefusal,
  expectStatus,
  offKubernetes,
  onKubernetes,
  SandboxClient,
  useSharedServer,
} from '../support';

const api = useSharedServer();

it('a session is listed and reached as a sandbox, and stays confined', async () => {
  const session = await api.createSession({ env_vars: { NAME: 'mine' } });
  const sandbox = new SandboxClient(api, session);
  expect((await api.read('/v1/sandboxes', { pageSize: 200 })).items).toContainEqual(
    expect.objectContaining({ id: session, image: { uri: 'paddock/python-basic' } }),
  );
  await api.upload(session, 'in.txt', 'hello');
  expect(
    await sandbox.output(
      'id -u; echo $NAME; tr a-z A-Z < in.txt > out.txt; touch /etc/x 2>/dev/null || ls -A /.paddock/channel 2>/dev/null; unshare -U true 2>/dev/null || echo confined',
    ),
  ).toBe('1000\nmine\nconfined');
  expectRefusal(
    await sandbox.execd('POST', '/command', { json: { command: 'id', uid: 0 } }),
    400,
    'INVALID_REQUEST_BODY',
    'uid 0',
  );
  await eventually(async () => expect(String(await api.download(session, 'out.txt'))).toBe('HELLO'));
});

offKubernetes.it('a session is paused as a sandbox, unless it has work', async () => {
  const session = await api.createSession();
  const sandbox = new SandboxClient(api, session);
  await sandbox.act('pause');
  expect((await api.read('/api/v1/sessions', { status: 'paused' })).sessions).toContainEqual(
    expect.objectContaining({ session_id: session, status: 'paused' }),
  );
  expectStatus(
    await api.post(`/api/v1/sessions/${session}/execute`, { language: 'shell', code: 'true' }),
    409,
  );
  expectStatus(await api.tryUpload(session, 'more', ''), 409);
  await sandbox.act('resume');
  await api.hold(session);
  expectRefusal(
    await api.post(`${sandbox.path}/pause`, undefined),
    409,
    'SANDBOX::INVALID_STATE',
    'execution',
  );
  await api.deleteSession(session);
  expect((await sandbox.describe()).status.state).toBe('Terminated');
});

it('a sandbox is listed, reached and paused as a session', async () => {
  const sandbox = await SandboxClient.create(api, { env: { NAME: 'mine' } });
  const path = `/api/v1/sessions/${sandbox.id}`;
  expect((await api.read('/api/v1/sessions', { limit: 200 })).sessions).toContainEqual(
    expect.objectContaining({ session_id: sandbox.id, template_id: null }),
  );
  await api.upload(sandbox.id, 'in.txt', 'hello');
  await sandbox.output('echo shared > /etc/note');
  expect(
    await api.run(sandbox.id, 'cat in.txt /etc/note $EVENT_FILE; echo $NAME > out.txt', {
      event: { a: 1 },
    }),
  ).toMatchObject({ stdout: 'helloshared\n{"a":1}', artifacts: [{ path: 'out.txt' }] });
  expect(
    (await api.python(sandbox.id, 'def handler(event): return open("out.txt").read()')).return_value,
  ).toBe('mine\n');
  expect((await api.javascript(sandbox.id, 'exports.handler = () => process.getuid()')).return_value).toBe(0);
  expect(await api.run(sandbox.id, 'echo started; sleep 30', { timeout: AMPLE_SECONDS })).toMatchObject({
    status: 'timeout',
    stdout: 'started\n',
  });
  expect(expectStatus(await api.post(`${path}/pause`, undefined), 200).status).toBe('paused');
  if (onKubernetes) await sandbox.reaches('Paused');
  expect((await sandbox.describe()).status.state).toBe('Paused');
  expect(expectStatus(await api.post(`${path}/resume`, undefined), 200).status).toBe(
    onKubernetes ? 'paused' : 'running',
  );
  await sandbox.reaches('Running');
  expect(await sandbox.output('cat /workspace/out.txt')).toBe('mine');
});
