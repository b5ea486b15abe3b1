import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, chown, mkdir, open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError, SESSION_USER_ID } from '@paddock/contracts';
import { DISK_MOUNT_OPTIONS, makeDiskImage } from '../disk-image';
import { PULL_MS } from '../images/shared-pulls';
import { runProgram, toolEnvironment } from '../run-program';
import type { StateLayout } from '../state-layout';
import { limitsNotInForce } from './cgroups';
import { containerConfig, type ContainerPlan } from './container-config';
import type { HostMode } from './host-mode';
import { recordInit } from './init-process';

const START_MS = 60_000;
/** An empty folder on the host. */
const STAGE = '/run/paddock';

/**
 * As root, runc starts in a mount namespace of its own. There the shared folder also appears at `STAGE`, which the
 * container's unprivileged root can reach however private the data folder is. The disk is mounted only there too, so
 * the host has no mount to clean up: it goes with the container's last process.
 *
 * The arguments are the shared folder, the bundle, and for a machine its image and the owner of its root.
 */
const STAGE_AND_RUN = `set -e
mount --rbind "$1" ${STAGE}
if [ -e "$2/disk" ]; then
  mount -t ext4 -o loop,${DISK_MOUNT_OPTIONS} "$2/disk" "$2/workspace"
  rmdir "$2/workspace/lost+found"
  if [ -n "$3" ]; then
    install -d -o "$4" -g "$4" "$2/workspace/upper" "$2/workspace/work"
    mount -t overlay -o "nodev,index=off,metacopy=off,lowerdir=$3,upperdir=$2/workspace/upper,workdir=$2/workspace/work" root "$2/root"
  fi
fi
shift 4
exec runc "$@"`;

export function runcOptions(layout: StateLayout, mode: HostMode): string[] {
  return ['--root', layout.runc, ...(!mode.root && mode.controllers.length > 0 ? ['--systemd-cgroup'] : [])];
}

/** Starts the plan's command. If that fails, the caller destroys what there is of the container. */
export async function startContainer(layout: StateLayout, plan: ContainerPlan): Promise<void> {
  const { id, mode, limits, machine } = plan;
  await prepareFiles(layout, plan);
  const shared = mode.root ? STAGE : layout.shared;
  const bundle = `${shared}/containers/${id}`;
  await writeFile(layout.container(id, 'config.json'), JSON.stringify(containerConfig(plan, layout, shared)));
  const log = layout.container(id, 'log');
  const runc = [
    ...runcOptions(layout, mode),
    ...(machine ? ['--log', log] : []),
    ...[
      'run',
      '--detach',
      '--no-new-keyring',
      '--pid-file',
      layout.container(id, 'pid'),
      '--bundle',
      bundle,
      id,
    ],
  ];
  const stage = [
    layout.shared,
    bundle,
    machine ? join(shared, plan.image.root) : '',
    String(plan.firstHostId),
  ];
  if (mode.root) await mkdir(STAGE, { recursive: true });
  await runDetached(
    mode.root
      ? ['unshare', '--mount', 'sh', '-c', STAGE_AND_RUN, 'sh', ...stage, ...runc]
      : ['runc', ...runc],
    log,
    // A machine's root could take the descriptor from its executor, and fill the host's disk through it.
    { silent: machine !== undefined },
  );
  const { cgroups } = await recordInit(layout, plan);
  const lacking = await limitsNotInForce(cgroups, limits, mode.controllers);
  if (lacking.length > 0)
    throw new PaddockError('internal', `The kernel did not take the limits on ${lacking.join(', ')}.`);
}

/** With no disk of its own to put an overlay on, a machine gets a copy of its image. */
async function prepareFiles(
  layout: StateLayout,
  { id, mode, limits, firstHostId, image, machine }: ContainerPlan,
): Promise<void> {
  const owner = firstHostId + SESSION_USER_ID;
  for (const folder of ['workspace', 'channel', 'root'])
    await mkdir(layout.container(id, folder), { recursive: true });
  await chmod(layout.container(id), 0o711);
  if (mode.loopDisks) return makeDiskImage(layout.container(id, 'disk'), limits.diskBytes, owner);
  if (machine)
    await runProgram(
      'cp',
      ['-aT', '--reflink=auto', join(layout.shared, image.root), layout.container(id, 'root')],
      { timeoutMs: PULL_MS },
    );
  else if (mode.root) await chown(layout.container(id, 'workspace'), owner, owner);
}

/** In a session of its own and with a file for output, so that the container outlives us and our terminal. */
async function runDetached(
  [program = '', ...args]: string[],
  logPath: string,
  { silent }: { silent: boolean },
): Promise<void> {
  const log = await open(logPath, 'a', 0o600);
  const output = silent ? 'ignore' : log.fd;
  try {
    const child = spawn(program, args, {
      detached: true,
      env: toolEnvironment(),
      stdio: ['ignore', output, output],
      timeout: START_MS,
      killSignal: 'SIGKILL',
    });
    const [code] = (await once(child, 'exit')) as [number | null];
    if (code !== 0)
      throw new Error(`runc failed with ${code}: ${(await readFile(logPath, 'utf8')).slice(-1000).trim()}`);
  } finally {
    await log.close();
  }
}
