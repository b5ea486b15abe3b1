import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, existsSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { chown, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError, SESSION_USER_ID } from '@paddock/contracts';
import { formatOptions, makeSparseFile } from '../disk-image';
import { CAPTURE_MS } from '../fit';
import { PULL_MS } from '../images/shared-pulls';
import { runProgram, toolEnvironment } from '../run-program';
import type { StateLayout } from '../state-layout';
import { cgroupsOf, limitsNotInForce, setCgroup } from './cgroups';
import { containerConfig, type ContainerPlan } from './container-config';
import { Gvisor, withGvisorsThreads } from './gvisor';
import type { HostMode } from './host-mode';
import { recordInit } from './init-process';
import { LAYER_FAILURE, STAGE, STAGE_AND_RUN } from './stage';

const START_MS = 60_000;

export function runcOptions(layout: StateLayout, mode: HostMode): string[] {
  return ['--root', layout.runc, ...(!mode.root && mode.controllers.length > 0 ? ['--systemd-cgroup'] : [])];
}

/** Starts the plan's command. If that fails, the caller destroys what there is of the container. Its
 * small files are written at once, which takes less than a trip to another thread. */
export async function startContainer(layout: StateLayout, plan: ContainerPlan): Promise<void> {
  const { id, mode, machine, from } = plan;
  const limits = plan.gvisor ? withGvisorsThreads(plan.limits) : plan.limits;
  const gvisor = plan.gvisor && new Gvisor(layout);
  const fresh = !existsSync(layout.container(id, 'config.json'));
  if (fresh) await prepareFiles(layout, plan);
  const shared = mode.root ? STAGE : layout.shared;
  const bundle = `${shared}/containers/${id}`;
  writeFileSync(layout.container(id, 'config.json'), JSON.stringify(containerConfig(plan, layout, shared)));
  await gvisor?.reset(id);
  const log = layout.container(id, 'log');
  const command = gvisor
    ? gvisor.command(id, {
        bundle,
        networked: plan.gvisor?.networked ?? false,
        restoring: from?.memory ?? false,
        cgroups: await setCgroup(join(layout.label, id), limits),
      })
    : [
        ...['runc', ...runcOptions(layout, mode), ...(machine ? ['--log', log] : [])],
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
    from?.layer ?? '',
    gvisor ? 'yes' : '',
    fresh && mode.loopDisks ? formatOptions(plan.firstHostId + SESSION_USER_ID).join(' ') : '',
    cgroupsOf(process.pid).pids ?? '/dev/null',
  ];
  if (mode.root) mkdirSync(STAGE, { recursive: true });
  await runDetached(
    mode.root ? ['unshare', '--mount', 'sh', '-c', STAGE_AND_RUN, 'sh', ...stage, ...command] : command,
    log,
    // A machine's root could take the descriptor from its executor, and fill the host's disk through it.
    { silent: machine !== undefined, timeout: from?.layer || from?.memory ? CAPTURE_MS : START_MS },
  );
  const { pid, cgroups } = await recordInit(layout, plan, await gvisor?.fileServer(id));
  if (plan.gvisor?.networked) await gvisor?.prepareNetwork(pid);
  const lacking = limitsNotInForce(cgroups, limits, mode.controllers);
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
    mkdirSync(layout.container(id, folder), { recursive: true });
  chmodSync(layout.container(id), 0o711);
  if (mode.loopDisks) return makeSparseFile(layout.container(id, 'disk'), limits.diskBytes);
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
  { silent, timeout }: { silent: boolean; timeout: number },
): Promise<void> {
  const log = openSync(logPath, 'a', 0o600);
  const output = silent ? 'ignore' : log;
  try {
    const child = spawn(program, args, {
      detached: true,
      env: toolEnvironment(),
      stdio: ['ignore', output, output],
      timeout,
      killSignal: 'SIGKILL',
    });
    const [code] = (await once(child, 'exit')) as [number | null];
    if (code === LAYER_FAILURE)
      throw new PaddockError('invalid', "The snapshot's files do not fit on its disk.");
    if (code !== 0)
      throw new Error(
        `The start failed with ${code}: ${(await readFile(logPath, 'utf8')).slice(-1000).trim()}`,
      );
  } finally {
    closeSync(log);
  }
}
