import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, chown, mkdir, open, readFile, writeFile } from 'node:fs/promises';
import { PaddockError, SESSION_USER_ID } from '@paddock/contracts';
import { DISK_MOUNT_OPTIONS, makeDiskImage } from '../disk-image';
import { toolEnvironment } from '../run-program';
import { limitsNotInForce } from './cgroups';
import { containerConfig, type ContainerPlan } from './container-config';
import type { HostMode } from './host-mode';
import { recordInit } from './init-process';
import type { StateLayout } from '../state-layout';

const START_MS = 60_000;

/** An empty folder on the host. */
const STAGE = '/run/paddock';

/**
 * As root, runc starts in a mount namespace of its own. There the shared folder also appears at `STAGE`, which the
 * container's unprivileged root can reach however private the data folder is. The workspace's disk is mounted only
 * there too, so the host has no mount to clean up: it goes with the container's last process.
 */
const STAGE_AND_RUN = `set -e
mount --bind "$1" ${STAGE}
if [ -e "$2/disk" ]; then
  mount -t ext4 -o loop,${DISK_MOUNT_OPTIONS} "$2/disk" "$2/workspace"
  rmdir "$2/workspace/lost+found"
fi
shift 2
exec runc "$@"`;

export function runcOptions(layout: StateLayout, mode: HostMode): string[] {
  return ['--root', layout.runc, ...(!mode.root && mode.controllers.length > 0 ? ['--systemd-cgroup'] : [])];
}

/** Starts the plan's command. If that fails, the caller destroys what there is of the container. */
export async function startContainer(layout: StateLayout, plan: ContainerPlan): Promise<void> {
  const { id, mode, limits } = plan;
  await prepareWorkspace(layout, plan);
  const shared = mode.root ? STAGE : layout.shared;
  const bundle = `${shared}/containers/${id}`;
  await writeFile(
    layout.container(id, 'config.json'),
    JSON.stringify(containerConfig(plan, shared, layout.label)),
  );
  const runc = [
    ...runcOptions(layout, mode),
    'run',
    '--detach',
    '--no-new-keyring',
    '--pid-file',
    layout.container(id, 'pid'),
    '--bundle',
    bundle,
    id,
  ];
  if (mode.root) await mkdir(STAGE, { recursive: true });
  await runDetached(
    layout.container(id, 'log'),
    mode.root
      ? ['unshare', '--mount', 'sh', '-c', STAGE_AND_RUN, 'sh', layout.shared, bundle, ...runc]
      : ['runc', ...runc],
  );
  const { cgroups } = await recordInit(layout, plan);
  const lacking = await limitsNotInForce(cgroups, limits, mode.controllers);
  if (lacking.length > 0)
    throw new PaddockError('internal', `The kernel did not take the limits on ${lacking.join(', ')}.`);
}

async function prepareWorkspace(
  layout: StateLayout,
  { id, mode, limits, firstHostId }: ContainerPlan,
): Promise<void> {
  const workspace = layout.container(id, 'workspace');
  const owner = firstHostId + SESSION_USER_ID;
  await mkdir(workspace, { recursive: true });
  await mkdir(layout.container(id, 'channel'), { recursive: true });
  await chmod(layout.container(id), 0o711);
  if (!mode.loopDisks) return mode.root ? chown(workspace, owner, owner) : undefined;
  await makeDiskImage(layout.container(id, 'disk'), limits.diskBytes, owner);
}

/** In a session of its own and with a file for output, so that the container outlives us and our terminal. */
async function runDetached(logPath: string, [program = '', ...args]: string[]): Promise<void> {
  const log = await open(logPath, 'a', 0o600);
  try {
    const child = spawn(program, args, {
      detached: true,
      env: toolEnvironment(),
      stdio: ['ignore', log.fd, log.fd],
      timeout: START_MS,
      killSignal: 'SIGKILL',
    });
    const [code] = (await once(child, 'exit')) as [number | null];
    if (code !== 0) throw new Error(`runc failed: ${(await readFile(logPath, 'utf8')).slice(-1000).trim()}`);
  } finally {
    await log.close();
  }
}
