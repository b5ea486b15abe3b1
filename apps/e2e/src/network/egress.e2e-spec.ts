import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, HOSTS, NODE } from '@paddock/testing';
import {
  allow,
  AMPLE_SECONDS,
  deny,
  EGRESS_PORT,
  expectRefusal,
  expectStatus,
  offKubernetes,
  probe,
  reachable,
  SandboxClient,
  useNetworkedServer,
} from '../support';

const { api, server, internet } = useNetworkedServer({
  PADDOCK_EGRESS_OPEN: '10.9.9.0/24,198.51.100.0/24',
  PADDOCK_RENEW_INTENT_REDIS_DSN: `redis://${HOSTS.backEnd}`,
  PADDOCK_CHECK_SECONDS: '2',
});
const { a, b, a6, b6 } = HOSTS;
const under = (...egress: object[]) =>
  SandboxClient.create(api, { networkPolicy: { defaultAction: 'deny', egress } });
const policy = (sandbox: SandboxClient, method: string, json?: unknown) =>
  sandbox.call(EGRESS_PORT, method, '/policy', { json });
const contacts = async () => JSON.stringify(await internet().contacts());
const uplinks = () =>
  execFileSync('ps', ['-e', '-o', 'pid=,netns=,stat=,comm='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/ +/))
    .filter(
      ([, netns, state, name]) =>
        name === 'slirp4netns' &&
        state[0] !== 'Z' &&
        netns === String(statSync(`/proc/${internet().node.pid}/ns/net`).ino),
    )
    .map(([pid]) => Number(pid));

offKubernetes.describe('what no policy opens', () => {
  const closed = [NODE.v4, NODE.v6, HOSTS.backEnd, HOSTS.private, HOSTS.private6, HOSTS.linkLocal];

  it('is the node, a back end, and private and link-local hosts, by address or by name', async () => {
    expect(await internet().node.shell(probe(closed))).toBe(`${closed.join('\n')}\n`);
    const everything = ['0.0.0.0/0', '::/0', 'a.test', 'private.test', 'node.test'].map(allow);
    const open = ['a.test', a, a6, HOSTS.opened];
    // slirp4netns gives the node's loopback these two addresses.
    const disguised = [
      '192.0.2.2',
      'fd00::2',
      `::ffff:${HOSTS.private}`,
      'private.test',
      'node.test',
      '127.0.0.1',
    ];
    for (const sandbox of [await SandboxClient.create(api), await under(...everything)])
      expect(await reachable(sandbox, [...closed, ...disguised, ...open])).toEqual(open);
  });

  it('is another sandbox', async () => {
    const [serving, calling] = await Promise.all([SandboxClient.create(api), SandboxClient.create(api)]);
    await serving.run('python3 -m http.server 80 --bind ::', { background: true });
    const addresses = ['192.0.2.100', 'fd00::100'];
    await eventually(async () => expect(await reachable(serving, addresses)).toEqual(addresses));
    expect(await reachable(calling, [...addresses, NODE.v4])).toEqual([]);
  });

  it('is closed to a session too, which has a network only if its template says so', async () => {
    const { id } = await api.createTemplate({ security_context: { network_enabled: true } });
    expect(await api.stdoutOf(await api.createSession(), probe([a, 'a.test']))).toBe('');
    await eventually(() => expect(uplinks()).toEqual([]));
    expect(
      await api.stdoutOf(await api.createSession({ template_id: id }), probe([...closed, 'a.test', a6])),
    ).toBe(`a.test\n${a6}\n`);
  });
});

offKubernetes.it('a network leaves alone the mounts that the host shares, as systemd does all', async () => {
  const run = (script: string) =>
    execFileSync('sh', ['-ec', script], { cwd: internet().files, encoding: 'utf8' });
  run('mkdir outer; mount -t tmpfs --make-shared none outer');
  try {
    run('mkdir outer/inner; mount -t tmpfs none outer/inner; touch outer/inner/kept');
    expect(await reachable(await under(allow(a)), [a])).toEqual([a]);
    expect(run('ls outer/inner')).toBe('kept\n');
  } finally {
    run('umount --recursive --lazy outer');
  }
});

it('pip, npm and git fetch over HTTPS', async () => {
  const publish = `
    mkdir -p package simple/tiny tiny-1.dist-info repository
    echo 'module.exports = "from npm"' > package/index.js; echo '{"name": "tiny", "version": "1.0.0"}' > package/package.json
    tar czf tiny.tgz package
    echo 'print("from pip")' > tiny.py; : > tiny-1.dist-info/RECORD
    printf 'Metadata-Version: 2.1\\nName: tiny\\nVersion: 1\\n' > tiny-1.dist-info/METADATA
    printf 'Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n' > tiny-1.dist-info/WHEEL
    python3 -m zipfile -c tiny-1-py3-none-any.whl tiny.py tiny-1.dist-info
    cd repository; git init -q; echo 'from git' > file; git add file
    git -c user.name=test -c user.email=test@a.test commit -qm first; git update-server-info`;
  execFileSync('sh', ['-ec', publish], { cwd: internet().files, stdio: 'pipe' });
  const sandbox = await SandboxClient.create(api, {
    networkPolicy: { egress: [allow('a.test')] },
    env: { CA: readFileSync(internet().certificate, 'utf8') },
  });
  const fetch = `set -e; cd /tmp; echo "$CA" > ca.pem; at=https://a.test/files
    pip install -q --no-index --cert ca.pem $at/tiny-1-py3-none-any.whl; python3 -m tiny
    npm install --silent --no-audit --no-update-notifier --cafile ca.pem $at/tiny.tgz; node -p 'require("tiny")'
    GIT_SSL_CAINFO=ca.pem git clone -q $at/repository/.git clone; cat clone/file`;
  expect(await sandbox.output(fetch)).toBe('from pip\nfrom npm\nfrom git');
});

offKubernetes.describe('a policy', () => {
  it('that allows A by name blocks B by name and by address, and asks nobody for a denied name', async () => {
    const sandbox = await under(allow('a.test'));
    expect(await reachable(sandbox, ['a.test', 'secret.b.test', 'secret.a.test', b, b6])).toEqual(['a.test']);
    const script = `
import socket
print(sorted(row[4][0] for row in socket.getaddrinfo("a.test", 80, type=socket.SOCK_STREAM)))
socket.create_connection(("${a6}", 80), 20)
def send(data, address):
    line = socket.socket(type=socket.SOCK_DGRAM); line.settimeout(${AMPLE_SECONDS})
    try: line.connect(address); line.send(data); return line.recv(512)
    except OSError: pass
print(send(b"open", ("${a}", 7)), send(b"secret", ("${b}", 7)))
print(send(bytes([0,1,1,0,0,1,0,0,0,0,0,0]) + b"\\6secret\\4test\\0\\0\\20\\0\\1", ("${HOSTS.dns}", 53))[3] & 15)`;
    expect(await sandbox.output('python3 -c "$S"', { envs: { S: script } })).toBe(
      `['${a}', '${a6}']\nb'open' None\n3`,
    );
    expect(await contacts()).not.toContain('secret');

    await eventually(async () => {
      const lines = server()
        .logs()
        .split('\n')
        .filter((line) => line.includes('Egress denied') && line.includes(sandbox.id));
      expect(lines.map((line) => JSON.parse(line).target)).toEqual(
        expect.arrayContaining(['secret.b.test', `${b} tcp/80`, `${b6} tcp/80`, `${b} udp/7`]),
      );
    });
    expect((await api.get('/metrics')).text).toMatch(
      /^paddock_egress_denials_total\{kind="address".*\} [1-9]/m,
    );
  });

  it('takes the first rule that matches, by wildcard, address, range or port', async () => {
    const sandbox = await under(
      deny('no.a.test'),
      allow('*.a.test'),
      deny(HOSTS.backEnd),
      { ...deny(b), ports: [7] },
      allow('198.51.100.11/32'),
      deny(a6),
      allow('2001:db8:1::/64'),
      allow('many.test'),
    );
    expect(await reachable(sandbox, ['no.a.test', 'a.test', a6, 'x.y.a.test', b, b6])).toEqual([
      'x.y.a.test',
      b,
      b6,
    ]);
    expect(await reachable(sandbox, [b, b6], 7)).toEqual([b6]);
    expect(await sandbox.output('getent ahostsv4 many.test | grep -c STREAM')).toBe('90');
  });

  it('holds from the first instruction, in a sandbox from a pool too', async () => {
    const template = {
      spec: {
        containers: [
          {
            name: 'main',
            image: 'paddock/python-basic',
            command: ['sh', '-c', `while sleep 0.1; do ${probe([a])} >> /reached; done`],
          },
        ],
      },
    };
    expectStatus(
      await api.post('/v1/pools', {
        name: 'closed',
        template,
        capacitySpec: { bufferMin: 1, bufferMax: 1, poolMin: 0, poolMax: 1 },
      }),
      201,
    );
    await eventually(async () => expect((await api.read('/v1/pools/closed')).status.available).toBe(1), {
      timeoutMs: 30_000,
    });
    const first = {
      entrypoint: ['sh', '-c', `(${probe([a, a6, b])}) >> /reached; touch /tried; sleep 600`],
      networkPolicy: { defaultAction: 'deny', egress: [allow(b)] },
    };
    for (const fields of [first, { ...first, extensions: { poolRef: 'closed' } }]) {
      const sandbox = await SandboxClient.create(api, fields);
      expect(await sandbox.output('until [ -e /tried ]; do sleep 0.02; done; cat /reached')).toBe(b);
    }
    expectStatus(await api.delete('/v1/pools/closed'), 204);
  });

  it('cannot be undone by root inside', async () => {
    const sandbox = await under();
    const undo = `id -u; export PATH=$PATH:/usr/sbin
      nft flush ruleset 2>&1 | grep -ciE 'not permitted|not supported'; ip link set eth0 down 2>&1 | grep -c 'not permitted'
      python3 -c 'import socket; socket.socket(socket.AF_PACKET, socket.SOCK_RAW)' 2>&1 | grep -c Errno`;
    expect(await sandbox.output(undo)).toMatch(/^0\n[1-9]\n1\n1$/);
    expect(await reachable(sandbox, [a, a6])).toEqual([]);
    expect(await reachable(sandbox, ['127.0.0.1'], EGRESS_PORT)).toEqual([]);
  });

  it('is read and changed live, and a change cuts a connection that it denies', async () => {
    const sandbox = await under(allow('a.test'));
    expectStatus(await policy(sandbox, 'PATCH', [allow('B.test.')]), 200);
    expect((await policy(sandbox, 'GET')).body).toMatchObject({
      mode: 'enforcing',
      policy: { defaultAction: 'deny', egress: [allow('b.test'), allow('a.test')] },
    });
    await sandbox.run(
      'exec 3<>/dev/tcp/a.test/7 4<>/dev/tcp/b.test/7; touch /open; until [ -e /go ]; do sleep 0.02; done; for line in 3 4; do (echo $line >&$line; head -1 <&$line); done > /out; mv /out /heard',
      { background: true },
    );
    await sandbox.output('until [ -e /open ]; do sleep 0.02; done');
    expectStatus(await policy(sandbox, 'DELETE', ['a.test']), 200);
    expect(await sandbox.output('touch /go; until [ -e /heard ]; do sleep 0.02; done; cat /heard')).toBe('4');

    expect((await policy(sandbox, 'PATCH', [allow('not a name')])).body.message).toMatch('target');
    expectStatus(await policy(sandbox, 'POST', { defaultAction: 'allow', egress: [deny('b.test')] }), 200);
    expect(await reachable(sandbox, [a, 'b.test', b])).toEqual([a]);
    expect((await policy(sandbox, 'POST')).body.mode).toBe('deny_all');
    expect(await reachable(sandbox, [a, b])).toEqual([]);
    expectRefusal(await sandbox.call(EGRESS_PORT, 'GET', '/nothing'), 404, 'NOT_FOUND');
  });

  it('holds at every moment of a restart of every service, and nothing of it outlives its sandbox', async () => {
    const state = () => internet().node.shell('nft list ruleset; ip -o link; ip route');
    const before = await state();
    const call = (host: string, path: string) =>
      `(printf 'GET /${path} HTTP/1.0\\r\\n\\r\\n' >&3; timeout 2 cat <&3) 3<>/dev/tcp/${host}/80`;
    const sandbox = await under(allow('a.test'), allow(b));
    await reachable(sandbox, ['a.test']);
    expectStatus(await policy(sandbox, 'DELETE', [b]), 200);
    await sandbox.run(
      `for n in $(seq 3000); do ${call(b, 'leaked')}; ${call(a, 'steady')}; sleep 0.02; done >/dev/null 2>&1`,
      { background: true },
    );
    const goesOn = async () => {
      const count = async () => (await contacts()).split('/steady').length;
      const start = await count();
      await eventually(async () => expect(await count()).toBeGreaterThan(start + 3));
    };
    await goesOn();
    await server().restart(goesOn);
    await eventually(async () =>
      expect(await reachable(sandbox, ['x.a.test', 'a.test', b])).toEqual(['a.test']),
    );

    const [uplink] = uplinks();
    process.kill(uplink, 'SIGKILL');
    await sleep(100);
    await goesOn();
    expect(await contacts()).not.toContain('/leaked');
    await sandbox.delete();
    await eventually(() => expect(uplinks()).toEqual([]));
    expect(await state()).toBe(before);
  });
});
