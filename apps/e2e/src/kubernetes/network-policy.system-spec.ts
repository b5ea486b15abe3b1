import { eventually, HOSTS, NODE } from '@paddock/testing';
import {
  allow,
  deny,
  EGRESS_PORT,
  expectRefusal,
  expectStatus,
  probe,
  reachable,
  type SandboxClient,
} from '../support';
import { create, own, podPath, read, useOwnCluster } from './own-cluster';

useOwnCluster();
const { a, b } = HOSTS;
const CLOSED = [NODE.v4, HOSTS.backEnd, HOSTS.private, HOSTS.linkLocal];
const under = (...egress: object[]) => create({ networkPolicy: { defaultAction: 'deny', egress } });
/** The hosts whose port 80 answers by way of the proxy, asked both plainly and through a tunnel. */
const proxied = async (sandbox: SandboxClient, hosts: string[]) => {
  const outcomes = ['', '--proxytunnel'].map((option) =>
    sandbox.output(
      `for host in ${hosts.join(' ')}; do curl -fs ${option} --noproxy '' -m 20 -o /dev/null http://$host/ && echo $host; done; true`,
    ),
  );
  const [plain, tunnelled] = await Promise.all(outcomes);
  expect(tunnelled).toBe(plain);
  return plain.split('\n').filter(Boolean);
};

it('NetworkPolicy leaves no way out of a pod with no network, and none from one pod to another', async () => {
  const [open, serving] = await Promise.all([create(), create()]);
  await serving.run('python3 -m http.server 80', { background: true });
  const { podIP } = (await read(await podPath(serving.id))).status;
  await eventually(async () => expect(await reachable(serving, [podIP])).toEqual([podIP]));
  expect(await own.api.stdoutOf(await own.api.createSession(), probe([a, podIP, NODE.v4]))).toBe('');
  expect(await reachable(await create({ extensions: { 'paddock.network': 'none' } }), [a, podIP])).toEqual(
    [],
  );
  for (const port of [80, 44770]) expect(await reachable(open, [podIP], port)).toEqual([]);
});

it('it lets a pod with no policy reach the internet, and nothing private, and it cannot be given one', async () => {
  expect(await own.internet.node.shell(probe(CLOSED))).toBe(`${CLOSED.join('\n')}\n`);
  const sandbox = await create();
  expect(await reachable(sandbox, [...CLOSED, 'private.test', 'a.test', b, HOSTS.opened])).toEqual([
    'a.test',
    b,
    HOSTS.opened,
  ]);
  const { id } = await own.api.createTemplate({ security_context: { network_enabled: true } });
  expect(
    await own.api.stdoutOf(await own.api.createSession({ template_id: id }), probe([...CLOSED, 'a.test'])),
  ).toBe('a.test\n');
  expectRefusal(
    await sandbox.call(EGRESS_PORT, 'PATCH', '/policy', { json: [deny(b)] }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    'networkPolicy',
  );
});

it('it leaves a pod with a policy only the proxy, which keeps to that policy and to the boundary', async () => {
  const sandbox = await under(
    deny('no.a.test'),
    allow('*.a.test'),
    allow('a.test'),
    allow(HOSTS.api),
    allow('private.test'),
    ...CLOSED.map(allow),
    allow('127.0.0.1'),
  );
  expect(await reachable(sandbox, [a, HOSTS.api, b])).toEqual([]);
  const denied = [
    'no.a.test',
    'secret.b.test',
    b,
    'private.test',
    ...CLOSED,
    `'[::ffff:${HOSTS.private}]'`,
    '127.0.0.1',
  ];
  expect(await proxied(sandbox, [...denied, 'a.test', 'x.y.a.test', HOSTS.api])).toEqual([
    'a.test',
    'x.y.a.test',
    HOSTS.api,
  ]);
  expect(JSON.stringify(await own.internet.contacts())).not.toContain('secret');
  await eventually(() => expect(own.server.logs()).toContain(`${b} tcp/80`));
});

it('the proxy cuts a connection that a change denies, and keeps the change through a restart', async () => {
  const sandbox = await under(allow('a.test'), allow('b.test'));
  const script = `
import http.client, os, time
def tunnel(host):
    line = http.client.HTTPConnection(os.environ["HTTPS_PROXY"][7:]); line.set_tunnel(host, 7); line.connect(); return line.sock
def echo(line):
    try: line.send(b"x"); return line.recv(1).decode() or "cut"
    except OSError: return "cut"
lines = [tunnel("a.test"), tunnel("b.test")]; open("/open", "w")
while not os.path.exists("/go"): time.sleep(0.02)
print(*map(echo, lines))`;
  const heard = sandbox.output('python3 -c "$S"', { envs: { S: script } });
  await sandbox.output('until [ -e /open ]; do sleep 0.02; done');
  expectStatus(await sandbox.call(EGRESS_PORT, 'DELETE', '/policy', { json: ['a.test'] }), 200);
  await sandbox.output('touch /go');
  expect(await heard).toBe('cut x');
  await own.server.restart();
  await eventually(async () => expect(await proxied(sandbox, ['a.test', 'b.test'])).toEqual(['b.test']));
});
