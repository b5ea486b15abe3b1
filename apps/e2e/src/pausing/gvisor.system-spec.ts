import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { eventually, HOSTS } from '@paddock/testing';
import {
  allow,
  EGRESS_PORT,
  expectRefusal,
  expectStatus,
  reachable,
  SandboxClient,
  useNetworkedServer,
} from '../support';

const { api, server } = useNetworkedServer({ PADDOCK_SANDBOX_ISOLATION: 'gvisor' }, { runtime: 'oci' });
const COUNTER = `
from http.server import *
class Counter(BaseHTTPRequestHandler):
    count = 0
    def do_GET(self):
        Counter.count += 1
        self.send_response(200); self.end_headers(); self.wfile.write(b"%d" % Counter.count)
HTTPServer(("127.0.0.1", 80), Counter).serve_forever()`;
const offline = (fields = {}) =>
  SandboxClient.create(api, { extensions: { 'paddock.network': 'none' }, ...fields });
const value = async (sandbox: SandboxClient, code: string, id: string) =>
  (await sandbox.code(code, { id, language: 'python' })).results[0]?.text;
const newContext = async (sandbox: SandboxClient) =>
  expectStatus(await sandbox.execd('POST', '/code/context', { json: { language: 'python' } }), 200).id;
/** Every process of a sandbox under gVisor is in its cgroup. */
const processesOf = (container: string) =>
  execFileSync('sh', ['-c', 'grep -ls "$0" /proc/[0-9]*/cgroup | wc -l', container], {
    encoding: 'utf8',
  }).trim();

it('five rounds of Hibernate keep variables, a counter and files, through a restart of every service with no process alive', async () => {
  const sandbox = await offline({ entrypoint: ['python3', '-c', COUNTER] });
  expect(await sandbox.output('dmesg | head -1')).toMatch('gVisor');
  expect((await api.python(sandbox.id, 'def handler(event): return 1')).return_value).toBe(1);
  const context = await newContext(sandbox);
  await value(sandbox, 'x = 0; log = open("/tmp/log", "w")', context);
  await eventually(async () => expect(await reachable(sandbox, ['127.0.0.1'])).toHaveLength(1));
  for (let round = 1; round <= 5; round += 1) {
    expect([
      await value(sandbox, 'x += 1; print(x, file=log, flush=True); x', context),
      (await sandbox.call(80, 'GET', '/')).text,
    ]).toEqual([`${round}`, `${round}`]);
    const { container_id } = await api.session(sandbox.id);
    expect(processesOf(container_id)).not.toBe('0');
    await sandbox.pause('Hibernate');
    expect(processesOf(container_id)).toBe('0');
    if (round === 3) await server().restart();
    await eventually(() => sandbox.resume());
  }
  expect([
    await value(sandbox, 'x', context),
    (await sandbox.call(80, 'GET', '/')).text,
    await sandbox.output('echo $(cat /tmp/log)'),
  ]).toEqual(['5', '6', '1 2 3 4 5']);

  const { items } = expectStatus(
    await api.post(`${sandbox.path}/fork`, { count: 2, operatingMode: 'Hibernate' }),
    202,
  );
  for (const each of [sandbox, ...items.map(({ id }) => new SandboxClient(api, id))])
    expect(await value(each, 'x += 1; x', context)).toBe('6');

  // The way out for one whose memory no longer fits any node.
  const { snapshot } = await sandbox.pause('Hibernate');
  expect(
    await (await offline({ image: undefined, snapshotId: snapshot.id })).output('wc -l < /tmp/log'),
  ).toBe('5');
  for (const { id } of items) await new SandboxClient(api, id).delete();
}, 180_000);

it('a sandbox that cannot be hibernated runs on, with its memory', async () => {
  const sandbox = await offline();
  const context = await newContext(sandbox);
  await value(sandbox, 'import tempfile; held = tempfile.TemporaryFile(); x = 1', context);
  await sandbox.act('pause', { operatingMode: 'Hibernate' });
  expect(await sandbox.describe()).toMatchObject({
    status: { state: 'Running', message: expect.stringMatching('deleted file') },
    snapshot: { phase: 'Failed' },
  });
  expect(await value(sandbox, 'held.close(); x', context)).toBe('1');

  expectStatus(
    await api.post('/v1/snapshot-classes', { name: 'away', type: 'BlobStore', bucket: 'away' }),
    201,
  );
  await sandbox.act('pause', {
    operatingMode: 'Hibernate',
    snapshotStrategy: { claim: { snapshotClassName: 'away' } },
  });
  expect((await sandbox.describe()).status).toMatchObject({
    state: 'Running',
    message: expect.stringMatching('PADDOCK_AZURE_CONNECTION_STRING'),
  });
  expect(await value(sandbox, 'x', context)).toBe('1');
});

it('a sandbox that dies in its checkpoint starts again on its files, and says so', async () => {
  const sandbox = await offline({ entrypoint: ['sh', '-c', 'echo >> /starts; exec sleep 600'] });
  await sandbox.output('until [ -s /starts ]; do sleep 0.02; done');
  const folder = join(
    server().dataDirectory,
    'node/runtime/shared/containers',
    (await api.session(sandbox.id)).container_id,
  );
  // What such a death leaves: a checkpoint that was begun, and no process.
  execFileSync('sh', ['-ec', 'mkdir checkpoint; touch checkpoint/lock; kill -9 $(cat pid)'], { cwd: folder });
  await sandbox.act('pause', { operatingMode: 'Hibernate' });
  expect((await sandbox.describe()).status).toMatchObject({
    state: 'Running',
    message: expect.stringMatching('processes were lost'),
  });
  await eventually(async () => expect(await sandbox.output('wc -l < /starts')).toBe('2'));
});

it('a networked sandbox keeps its policy through the other modes, and is refused Hibernate', async () => {
  const sandbox = await SandboxClient.create(api, {
    networkPolicy: { egress: [allow('a.test'), allow(HOSTS.b)] },
  });
  const hosts = ['a.test', HOSTS.b, HOSTS.b6, HOSTS.private];
  expect(await reachable(sandbox, hosts)).toEqual(['a.test', HOSTS.b]);
  expectRefusal(
    await api.post(`${sandbox.path}/pause`, { operatingMode: 'Hibernate' }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
    /a network.*Stop, Freeze, Rootfs\./,
  );
  await sandbox.output('echo kept > /tmp/file');
  for (const mode of ['Freeze', 'Rootfs']) {
    await sandbox.pause(mode);
    if (mode === 'Rootfs')
      expectStatus(await sandbox.call(EGRESS_PORT, 'DELETE', '/policy', { json: [HOSTS.b] }), 200);
    await sandbox.resume();
  }
  expect([await reachable(sandbox, hosts), await sandbox.output('cat /tmp/file')]).toEqual([
    ['a.test'],
    'kept',
  ]);
  expect(await reachable(await offline(), [HOSTS.a])).toEqual([]);
});

it('limits hold', async () => {
  const sandbox = await offline({
    resourceLimits: { cpu: '500m', memory: '256Mi', disk: '32Mi', pids: '64' },
  });
  const { container_id } = await api.session(sandbox.id);
  // Seen from the host, before anything below leans on them.
  const limits = `cat $(find /sys/fs/cgroup -path "*/$0/*" \\( -name memory.max -o -name memory.limit_in_bytes -o -name pids.max -o -name cpu.max -o -name cpu.cfs_quota_us \\)) | cut -d' ' -f1 | sort -nu`;
  expect(execFileSync('sh', ['-c', limits, container_id], { encoding: 'utf8' })).toBe(
    `320\n50000\n${256 * 2 ** 20}\n`,
  );
  expect((await sandbox.execd('GET', '/metrics')).body.mem_total_mib).toBe(256);
  expect(await sandbox.output('head -c 64M /dev/zero 2>&1 > /big; rm /big')).toMatch('No space left');
  // Its end may cut off the reply.
  await sandbox
    .run(`python3 -c 'x = b"x" * 2 ** 29'; sleep 600`, { background: true })
    .catch(() => undefined);
  expect((await sandbox.reaches('Failed')).status.message).toMatch('out of memory');
});
