import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { removeCgroup } from './cgroups';
import { relayPort, startNetworkNamespace } from './network-namespace';
import { TestProcess } from './test-process';
import { withUndo } from './undo-list';

export interface DockerDaemon {
  /** The settings that make a node use it. */
  env: { PADDOCK_RUNTIME: 'docker'; DOCKER_HOST: string };
  /** Unset for a daemon that the test runner shares. */
  process?: TestProcess;
  /** Runs the `docker` command on it. */
  run(...args: string[]): Promise<string>;
  /** Lets the daemon reach one port of our loopback, such as a registry's. It can reach nothing else. */
  admit(port: number): Promise<{ stop(): Promise<void> }>;
  stop(): Promise<void>;
}

/** The group that may use the daemon. It needs no entry in /etc/group. */
export const DOCKER_GROUP = 54_320;

const run = promisify(execFile);

function daemonAt(url: string): Pick<DockerDaemon, 'env' | 'run' | 'admit'> {
  const directory = dirname(url.slice('unix://'.length));
  return {
    env: { PADDOCK_RUNTIME: 'docker', DOCKER_HOST: url },
    run: async (...args) => (await run('docker', ['--host', url, ...args])).stdout,
    admit: async (port) =>
      relayPort(port, { from: Number(await readFile(join(directory, 'holder'), 'utf8')), to: process.pid }),
  };
}

/** A dockerd with its own data and network. It is the test runner's shared one, unless the test needs its own. */
export async function startDocker({ own = false } = {}): Promise<DockerDaemon> {
  const shared = process.env['PADDOCK_TEST_DOCKER'];
  if (shared && !own) return { ...daemonAt(shared), stop: () => Promise.resolve() };
  return withUndo(async (undo) => {
    const directory = await mkdtemp(join(tmpdir(), 'paddock-docker-'));
    const cgroup = `paddock-docker-${randomBytes(6).toString('hex')}`;
    undo.push(
      () => rm(directory, { recursive: true, force: true, maxRetries: 3 }),
      async () => removeCgroup(cgroup),
      () => unmountWithin(directory),
    );
    await chmod(directory, 0o711);
    const logFile = join(directory, 'log');
    const holder = await startNetworkNamespace();
    undo.push(holder.stop);
    await writeFile(join(directory, 'holder'), String(holder.pid));

    const daemon = daemonAt(`unix://${join(directory, 'socket')}`);
    const config = join(directory, 'daemon.json');
    await writeFile(
      config,
      JSON.stringify({
        hosts: [daemon.env.DOCKER_HOST],
        'data-root': join(directory, 'data'),
        'exec-root': join(directory, 'run'),
        pidfile: join(directory, 'pid'),
        // In case the host has a containerd running, which the daemon would then share.
        'containerd-namespace': cgroup,
        'containerd-plugins-namespace': `${cgroup}-plugins`,
        'cgroup-parent': `/${cgroup}`,
        'exec-opts': ['native.cgroupdriver=cgroupfs'],
        bridge: 'none',
        group: String(DOCKER_GROUP),
        iptables: false,
      }),
    );
    // A containerd that died with the last daemon counts as running for as long as nobody has reaped it.
    const restart = 'rm -f "$1/run/containerd/containerd.pid" && exec dockerd --config-file "$1/daemon.json"';
    const dockerd = new TestProcess({
      command: [...holder.enter, 'sh', '-c', restart, 'sh', directory],
      env: {},
      logFile,
      ready: () => daemon.run('version'),
    });
    undo.push(() => dockerd.end());
    await dockerd.start();
    return { ...daemon, process: dockerd };
  });
}

/** A daemon that was once killed does not undo all of its mounts. */
async function unmountWithin(directory: string): Promise<void> {
  const points = (await readFile('/proc/self/mounts', 'utf8'))
    .split('\n')
    .map((line) => line.split(' ')[1] ?? '');
  for (const point of points.filter((each) => each.startsWith(`${directory}/`)).reverse())
    await run('umount', ['--lazy', point]);
}
