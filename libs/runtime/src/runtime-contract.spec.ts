import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { CALLBACK_ROUTES, EXECUTOR_ROUTES, GIB, MIB, PAUSE_MODES, randomName } from '@paddock/contracts';
import { Settings } from '@paddock/service/settings';
import {
  eventually,
  REPOSITORY_ROOT,
  startDocker,
  startKubernetes,
  startRegistry,
  type DockerDaemon,
  type KubernetesCluster,
  type Registry,
} from '@paddock/testing';
import { openRuntime, type Capabilities, type Runtime } from './index';

const limits = { cpuCores: 1, memoryBytes: 256 * MIB, diskBytes: GIB, processes: 64 };
const REQUIRED = { PADDOCK_NATS_URL: 'nats://127.0.0.1:1', INTERNAL_API_TOKEN: 'not-used' };
const executorDirectory = join(REPOSITORY_ROOT, 'dist/executor');

/** Plays the node's part for one container: enough of it to run shell code through the real executor. */
async function attach(runtime: Runtime, id: string) {
  let session;
  const callbacks = createServer().on('stream', async (stream, headers) => {
    stream.on('error', () => undefined);
    if (headers[':path']!.endsWith('/result')) callbacks.emit(headers[':path']!, await json(stream));
    stream.resume().respond();
    stream.end('{"refused":[]}');
  });
  const sockets: any[] = [];
  const channel = await runtime.connect(id, {
    commands: (socket) =>
      (session = connect('http://executor', { createConnection: () => (sockets.push(socket), socket) }).on(
        'error',
        () => undefined,
      )),
    callbacks: (socket) => callbacks.emit('connection', (sockets.push(socket), socket)),
  });
  const send = (method: string, path: string, body: object) =>
    once(session.request({ ':method': method, ':path': path }).end(JSON.stringify(body)), 'response');
  return {
    async shell(code: string, language = 'shell') {
      await eventually(() => expect(session).toBeDefined());
      const assignment = {
        env: {},
        memory_bytes: limits.memoryBytes,
        disk_bytes: GIB,
        max_processes: 32,
        warm_language: 'shell',
        preload_modules: [],
        entrypoints: [],
      };
      await send('PUT', EXECUTOR_ROUTES.assignment, assignment);
      const job = {
        execution_id: randomName(8),
        attempt: 0,
        request_id: 'r',
        language,
        mode: 'handler',
        code,
        event_json: '{}',
        timeout_seconds: 20,
      };
      // An earlier result comes again if its answer was cut off.
      const result = once(callbacks, CALLBACK_ROUTES.result(job.execution_id));
      await send('POST', EXECUTOR_ROUTES.executions, job);
      return (await result)[0];
    },
    async close() {
      sockets.forEach((socket) => socket.destroy());
      await channel.close();
    },
  };
}

let registry: Registry, docker: DockerDaemon, cluster: KubernetesCluster, passage: { stop(): Promise<void> };

const openAs = (PADDOCK_RUNTIME, directory: string) =>
  openRuntime(new Settings({ ...docker.env, ...cluster.env, ...REQUIRED, PADDOCK_RUNTIME }).env, {
    directory,
    executorDirectory,
  });

beforeAll(async () => {
  [registry, docker, cluster] = await Promise.all([startRegistry(), startDocker(), startKubernetes()]);
  passage = await docker.admit(registry.port);
});

afterAll(async () => {
  await passage.stop();
  await Promise.all([registry.stop(), docker.stop(), cluster.stop()]);
});

describe.each(['oci', 'docker', 'kubernetes'])('the %s runtime', (type) => {
  // A real cluster cannot pull from this host's loopback.
  const withRegistry = type === 'kubernetes' && process.env.PADDOCK_TEST_KUBECONFIG ? () => undefined : it;
  const image = 'paddock/python-basic';
  const open = (directory: string) => openAs(type, directory);
  let scratch: string, directory: string, runtime: Runtime, capabilities: Capabilities;
  const nodes: any[] = [];

  async function start(from = image, credentials?: Registry['credentials']) {
    const id = `c-${randomName(12)}`;
    const node = await attach(runtime, id);
    nodes.push(node);
    await runtime.pull(from, credentials);
    await runtime.create({ id, image: from, limits, credentials });
    return { id, ...node };
  }

  beforeAll(async () => {
    scratch = await mkdtemp(join(tmpdir(), 'paddock-runtime-'));
    // Private, deeper than a socket's path may be, and full of what shells and mount options trip over.
    directory = join(scratch, `a b,c;$d'é${'x'.repeat(100)}`);
    runtime = open(directory);
    capabilities = await runtime.prepare();
  });

  afterAll(async () => {
    await Promise.all(nodes.map((node) => node.close()));
    await runtime.removeAll();
    await rm(scratch, { recursive: true });
  });

  it('runs the executor, reports on it, and leaves nothing when it is destroyed', async () => {
    const { id, shell } = await start();
    expect(await shell('id -u; head -c 4M /dev/urandom > file')).toMatchObject({
      status: 'success',
      stdout: '1000\n',
    });
    expect(await runtime.list()).toContain(id);
    expect(await runtime.inspect(id)).toMatchObject({ running: true });
    const usage = (await runtime.stats(id))!;
    expect(Object.values(usage).every((amount) => amount > 0)).toBe(true);
    expect(usage.diskBytes).toBeGreaterThanOrEqual(4 * MIB);
    expect(await runtime.logs(id, { tail: 100 })).toContain('Executor started');
    expect(await runtime.logs(id, { tail: 100, since: Date.now() + 60_000 })).toBe('');

    await runtime.destroy(id);
    await runtime.destroy(id);
    expect([await runtime.inspect(id), await runtime.stats(id)]).toEqual([undefined, undefined]);
    expect(await runtime.list()).not.toContain(id);
    expect(readFileSync('/proc/self/mountinfo', 'utf8')).not.toContain(id);
    expect(
      execFileSync('find', [
        '/sys/fs/cgroup',
        '-ignore_readdir_race',
        '-maxdepth',
        '3',
        '-name',
        id,
      ]).toString(),
    ).toBe('');
    await eventually(() => expect(execFileSync('losetup').toString()).not.toContain(id));
  });

  it('changes the limits of a running container, up and down, or refuses to if it has said that it cannot', async () => {
    const { id, shell } = await start();
    if (!capabilities.resizes)
      return expect(runtime.update(id, limits)).rejects.toMatchObject({ kind: 'invalid' });
    const read =
      'cd /sys/fs/cgroup; cat memory.max pids.max memory/memory.limit_in_bytes pids/pids.max 2>/dev/null';
    for (const [memoryBytes, processes] of [
      [GIB, 100],
      [300 * MIB, 70],
    ]) {
      await runtime.update(id, { cpuCores: 2, memoryBytes, processes });
      expect((await shell(read)).stdout).toBe(`${memoryBytes}\n${processes}\n`);
    }
  });

  it('lets a later process adopt a container, and hides it from another folder', async () => {
    const { id, shell, close } = await start();
    await shell('echo kept > file');
    await close();
    const successor = open(directory);
    await successor.prepare();
    const adopted = await attach(successor, id);
    nodes.push(adopted);
    expect((await adopted.shell('cat file')).stdout).toBe('kept\n');
    const stranger = open(join(scratch, 'other'));
    await stranger.removeAll();
    expect(await stranger.list()).toEqual([]);
    expect(await successor.inspect(id)).toMatchObject({ running: true });
    await adopted.close();
    await successor.close?.();
  });

  withRegistry('pulls a private image only with its credentials, and never shows them', async () => {
    const wrong = { ...registry.credentials, password: 'wrong-password' };
    const refusal = await start(registry.busybox, wrong).catch((error) => error);
    expect(refusal).toMatchObject({ kind: 'invalid', message: expect.stringContaining(registry.busybox) });
    expect(refusal.message).not.toContain('wrong-password');
    await expect(start(`${registry.host}/absent:1`, registry.credentials)).rejects.toMatchObject({
      kind: 'invalid',
    });
    expect(await runtime.images()).not.toContain(registry.busybox);
  });

  withRegistry('runs shell and JavaScript in an image that has only busybox', async () => {
    await Promise.all([1, 2].map(() => runtime.pull(registry.busybox, registry.credentials)));
    expect((await runtime.images()).includes(registry.busybox)).toBe(runtime.local);
    const { shell } = await start(registry.busybox, registry.credentials);
    expect(await shell('echo $FROM_IMAGE $(id -u); ls /usr')).toMatchObject({
      stdout: 'yes 1000\n',
      exit_code: 1,
    });
    expect(await shell('exports.handler = () => 6 * 7', 'javascript')).toMatchObject({ return_value: 42 });
    expect(await shell('def handler(event): pass', 'python')).toMatchObject({
      exit_code: 127,
      stderr: expect.stringContaining('python3'),
    });
  });

  it('has the capabilities that the manual gives it', async () => {
    const manual = readFileSync(join(REPOSITORY_ROOT, 'docs/runtimes.md'), 'utf8');
    const [head, , ...rows] = manual.match(/^\|.*/gm)!.map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
    const column = head.findIndex((name) => name.toLowerCase() === type);
    const accepts = (source) =>
      runtime.volumes
        .check({
          hostRoots: [scratch],
          volumes: [{ name: 'v', source, sub_path: '', mount_path: '/v', read_only: false }],
        })
        .then(
          () => true,
          () => false,
        );
    const { limits, pause, network, bubblewrap, resizes } = capabilities;
    const actual = {
      'CPU limit': limits.cpu.enforced,
      'Memory limit': limits.memory.enforced,
      'Process limit': limits.processes.enforced,
      "A session's disk limit": limits.disk.enforced,
      "A sandbox's disk limit": limits.sandbox_disk.enforced,
      'bubblewrap around each execution': bubblewrap,
      'A warm member takes other limits': resizes,
      Network: network.machine === undefined,
      'Egress policy for any program, with no proxy': runtime.network.kind === 'uplinks',
      ...Object.fromEntries(PAUSE_MODES.map((mode) => [`Pause by \`${mode}\``, pause.includes(mode)])),
      '`pvc` volumes': await accepts({ kind: 'named', name: 'new', create: true }),
      '`host` volumes': await accepts({ kind: 'host', path: scratch }),
      '`ossfs` volumes': await accepts({ kind: 'bucket', version: '1.0', options: [] }),
    };
    // A cell with a condition is "no" here, but for the one setting that the test cluster has.
    expect(Object.fromEntries(rows.map((row) => [row[0], /^(Yes|With the Job)/.test(row[column])]))).toEqual(
      actual,
    );
  });

  it('refuses a misspelt built-in image without asking any registry', () =>
    expect(runtime.pull('paddock/python-basics')).rejects.toThrow('never pulled'));

  it('gives code no capability, no way to gain one, and no interface but what a pod must have', async () => {
    const { shell } = await start();
    const { stdout } = await shell(
      'grep -E "^(CapEff|CapPrm|NoNewPrivs|Seccomp):" /proc/self/status; tail -n +3 /proc/net/dev | cut -d: -f1',
    );
    expect(stdout.split(/\s+/).join(' ')).toBe(
      'CapPrm: 0000000000000000 CapEff: 0000000000000000 NoNewPrivs: 1 Seccomp: 2 lo ' +
        (runtime.local ? '' : 'eth0 '),
    );
  });

  withRegistry('leaves nothing of a container that cannot be made', async () => {
    const before = await runtime.list();
    await expect(
      runtime.create({ id: 'c-never', image: `${registry.host}/absent:1`, limits }),
    ).rejects.toThrow('absent');
    expect(await runtime.list()).toEqual(before);
  });
});

it('the OCI runtime keeps one copy of an image that has two names', async () => {
  const directory = await mkdtemp(join(tmpdir(), 'paddock-runtime-'));
  try {
    const runtime = openAs('oci', directory);
    for (const tag of [':1', ':same'])
      await runtime.pull(registry.busybox.replace(/:1$/, tag), registry.credentials);
    expect(readdirSync(join(directory, 'shared/session-images'))).toHaveLength(1);
  } finally {
    await rm(directory, { recursive: true });
  }
});
