import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chown, link, mkdir, readdir, readFile, readlink, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PaddockError, quote } from '@paddock/contracts';
import { CAPTURE_MS } from '../fit';
import { IDS_PER_CONTAINER, MACHINE_HOST_ID } from '../host-ids';
import { ignoreMissing } from '../missing';
import { runProgram } from '../run-program';
import type { ContainerLimits } from '../runtime';
import type { StateLayout } from '../state-layout';
import { killCgroup } from './cgroups';

const HANG_UP_MS = 10_000;

const JOIN_CGROUPS = 'set -e; for folder in $1; do echo $$ > "$folder/cgroup.procs"; done; shift; exec "$@"';
/** Given a network, runsc 2022.12 has no rights in a user namespace that it makes. So it is started in one of ours. */
const AS_ITS_ROOT = `set -e
unshare --user sleep 60 &
while [ "$(readlink /proc/$!/ns/user)" = "$(readlink /proc/$$/ns/user)" ]; do :; done
for map in uid_map gid_map; do echo '0 ${MACHINE_HOST_ID} ${IDS_PER_CONTAINER}' > /proc/$!/$map; done
exec 9< /proc/$!/ns/user
kill $!
exec nsenter --user=/proc/self/fd/9 "$@"`;
const STREAM_SOCKET = /^(\S+ ){4}0001 /m;

/** The lock makes a later process of ours wait for a checkpoint that an earlier one began. */
const CHECKPOINT = `[ -e "$0/done" ] || { rm -f "$0/checkpoint.img"; "$@" && touch "$0/done"; }`;

/** Its kernel and the file server have threads of their own, and the host has two for each of the sandbox's. */
export function withGvisorsThreads<Limits extends Pick<ContainerLimits, 'processes'>>(
  limits: Limits,
): Limits {
  return { ...limits, processes: 2 * limits.processes + 128 };
}

/** runsc remembers its root as it was named, and a bundle has one path while it starts and another later. */
const runscIn = (bundle: string, as: string[] = []): string[] => [
  'env',
  `--chdir=${bundle}`,
  ...as,
  'runsc',
  '--root=runsc',
  '--ignore-cgroups',
  '--host-uds=open',
];

/** runsc, for containers that have their own kernel. */
export class Gvisor {
  constructor(private readonly layout: StateLayout) {}

  /** A checkpoint is good only for the same runsc, on a processor with the same features. */
  static async fit(): Promise<Record<string, string>> {
    const features = /^(flags|Features).*/m.exec(await readFile('/proc/cpuinfo', 'utf8'))?.[0] ?? '';
    return {
      gVisor: (await runProgram('runsc', ['--version'])).split('\n')[0] ?? '',
      'processor features': createHash('sha256').update(features).digest('hex').slice(0, 16),
    };
  }

  /** With a network it uses the kernel's sockets, in its own namespace, and so the same firewall as under runc. */
  command(
    id: string,
    {
      cgroups,
      networked,
      bundle,
      restoring,
    }: { cgroups: string[]; networked: boolean; bundle: string; restoring: boolean },
  ): string[] {
    return [
      ...['sh', '-c', JOIN_CGROUPS, 'sh', cgroups.join(' ')],
      ...(networked ? ['sh', '-c', AS_ITS_ROOT, 'sh'] : []),
      ...[...runscIn(bundle), `--network=${networked ? 'host' : 'none'}`, '--log', join(bundle, 'runsc/log')],
      ...(restoring ? ['restore', '--image-path', this.checkpointFolder(id)] : ['run']),
      ...['--detach', '--pid-file', join(bundle, 'runsc/pid'), '--bundle', bundle, id],
    ];
  }

  /** runsc leaves that namespace as the kernel made it. Call this before any of the sandbox's code can start. */
  async prepareNetwork(pid: number): Promise<void> {
    const script =
      '[ "$(readlink /proc/self/ns/net)" != "$0" ] && ip link set lo up && echo 0 > /proc/sys/net/ipv4/ip_unprivileged_port_start';
    await runProgram('nsenter', [
      `--target=${pid}`,
      '--net',
      'sh',
      '-c',
      script,
      await readlink('/proc/self/ns/net'),
    ]);
  }

  checkpointFolder(id: string): string {
    return this.layout.container(id, 'checkpoint');
  }

  /** Whether a checkpoint of the container was begun, which ends its processes however it goes. */
  isSuspended(id: string): boolean {
    return existsSync(join(this.checkpointFolder(id), 'lock'));
  }

  /** Whether the checkpoint is whole, once no runsc is at work on it. */
  async hasCheckpoint(id: string): Promise<boolean> {
    await runProgram('flock', [join(this.checkpointFolder(id), 'lock'), 'true'], { timeoutMs: CAPTURE_MS });
    return existsSync(join(this.checkpointFolder(id), 'done'));
  }

  /** The process that holds the container's files. */
  async fileServer(id: string): Promise<number> {
    const folder = this.layout.container(id, 'runsc');
    const name = (await readdir(folder)).find((each) => each.endsWith('.state')) ?? '';
    return (JSON.parse(await readFile(join(folder, name), 'utf8')) as { goferPid: number }).goferPid;
  }

  async freeze(id: string, frozen: boolean, { networked } = { networked: false }): Promise<void> {
    // It takes orders only from the user that it runs as.
    const as = networked
      ? ['setpriv', `--reuid=${MACHINE_HOST_ID}`, `--regid=${MACHINE_HOST_ID}`, '--clear-groups']
      : [];
    const run = (command: string): Promise<string> =>
      runProgram('env', [...runscIn(this.layout.container(id), as), command, id]);
    await run(frozen ? 'pause' : 'resume').catch(async (error: unknown) => {
      const { status } = JSON.parse(await run('state')) as { status: string };
      if (status !== (frozen ? 'paused' : 'running')) throw error;
    });
  }

  /** Returns the file of its memory. A checkpoint that fails ends the sandbox, so the known causes are looked for first. */
  async checkpoint(id: string): Promise<string> {
    const folder = this.checkpointFolder(id);
    if (!this.isSuspended(id)) {
      const server = `/proc/${await this.fileServer(id)}`;
      await untilHungUp(server);
      await this.freeze(id, true);
      await assertNoDeletedFile(server);
      await mkdir(folder, { recursive: true });
      await writeFile(join(folder, 'lock'), '');
    }
    await runProgram(
      'setsid',
      [
        'flock',
        join(folder, 'lock'),
        'sh',
        '-c',
        CHECKPOINT,
        folder,
        ...runscIn(this.layout.container(id)),
        'checkpoint',
        '--image-path',
        folder,
        id,
      ],
      { timeoutMs: CAPTURE_MS },
    );
    return join(folder, 'checkpoint.img');
  }

  /** Ends what there is of an earlier run, and gives runsc an empty folder for its records, with our files linked into it. */
  async reset(id: string): Promise<void> {
    await killCgroup(join(this.layout.label, id));
    const folder = this.layout.container(id, 'runsc');
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder);
    for (const name of ['log', 'pid']) {
      await writeFile(this.layout.container(id, name), '');
      await link(this.layout.container(id, name), join(folder, name));
    }
    for (const name of ['', 'log', 'pid', '../config.json'])
      await chown(join(folder, name), MACHINE_HOST_ID, MACHINE_HOST_ID);
  }
}

/** A socket to the host cannot be saved. The file server made them all, in a network namespace of its own. */
async function untilHungUp(server: string): Promise<void> {
  const deadline = Date.now() + HANG_UP_MS;
  while (STREAM_SOCKET.test(await readFile(`${server}/net/unix`, 'utf8'))) {
    if (Date.now() > deadline) throw new PaddockError('conflict', 'It keeps a socket to the host open.');
    await sleep(10);
  }
}

async function assertNoDeletedFile(server: string): Promise<void> {
  for (const descriptor of await readdir(`${server}/fd`)) {
    const file = `${server}/fd/${descriptor}`;
    const path = /^\/root(\/.*) \(deleted\)$/s.exec((await readlink(file).catch(ignoreMissing)) ?? '')?.[1];
    if (path && !(await stat(file)).isSocket())
      throw new PaddockError(
        'conflict',
        `A process has the deleted file ${quote(path)} open, which gVisor cannot save.`,
      );
  }
}
