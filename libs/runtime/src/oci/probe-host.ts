import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { PaddockError, randomName } from '@paddock/contracts';
import { MACHINE_HOST_ID } from '../host-ids';
import { nestedTrial, TRIAL_LIMITS } from '../kit/trial';
import { isAlive } from '../process-identity';
import { findProgram } from '../run-program';
import { availableControllers, CONTROLLERS } from './cgroups';
import type { ContainerPlan } from './container-config';
import { destroyContainer } from './destroy-container';
import type { HostMode } from './host-mode';
import { readInit } from './init-process';
import { startContainer } from './start-container';
import type { StateLayout } from '../state-layout';

const PROBE_MS = 30_000;
const COMMAND = [
  '/bin/sh',
  '-c',
  'if "$@"; then echo probe-passed; else echo probe-failed; fi; sleep 30',
  'sh',
  ...nestedTrial(['true']),
];

/** Finds the most that this host can enforce, by starting real containers with bubblewrap inside them. */
export async function probeHost(
  layout: StateLayout,
  parts: Pick<ContainerPlan, 'image' | 'kit' | 'firstHostId'>,
): Promise<HostMode> {
  const uid = process.getuid?.() ?? 0;
  const root = uid === 0;
  const available = await availableControllers(uid);
  const modes = (available.length > 0 ? [available, []] : [[]]).flatMap((controllers) =>
    (root ? [true, false] : [false]).map((loopDisks) => ({ root, controllers, loopDisks })),
  );
  let reason = '';
  for (const mode of modes) {
    const id = `probe-${randomName(12)}`;
    try {
      await startContainer(layout, { ...parts, id, mode, limits: TRIAL_LIMITS, command: COMMAND });
      await awaitVerdict(layout, id);
      return mode;
    } catch (error) {
      reason = (error as Error).message;
    } finally {
      await destroyContainer(layout, id);
    }
  }
  throw new PaddockError(
    'invalid',
    `No sandbox can start on this host. ${reason}`,
    'It needs bubblewrap 0.7 or later, and must allow user namespaces, also nested ones. On Ubuntu: sysctl kernel.apparmor_restrict_unprivileged_userns=0',
  );
}

/** Throws unless a machine starts under gVisor with all of its limits. There is no falling back to runc. */
export async function probeGvisor(
  layout: StateLayout,
  parts: Pick<ContainerPlan, 'image' | 'kit' | 'mode'>,
): Promise<void> {
  const refuse = (reason: string): PaddockError =>
    new PaddockError(
      'invalid',
      `No sandbox can start under gVisor. ${reason}`,
      'Mend that, or unset PADDOCK_SANDBOX_ISOLATION.',
    );
  if (!findProgram('runsc')) throw refuse('runsc is not installed.');
  if (!parts.mode.loopDisks || parts.mode.controllers.length < CONTROLLERS.length)
    throw refuse('It takes root, loop devices and cgroups.');
  const id = `probe-${randomName(12)}`;
  try {
    await startContainer(layout, {
      ...parts,
      id,
      limits: TRIAL_LIMITS,
      command: ['/bin/sleep', '30'],
      firstHostId: MACHINE_HOST_ID,
      machine: { mounts: [] },
      gvisor: { networked: false },
    });
  } catch (error) {
    throw refuse((error as Error).message);
  } finally {
    await destroyContainer(layout, id);
  }
}

async function awaitVerdict(layout: StateLayout, id: string): Promise<void> {
  const init = readInit(layout, id);
  const deadline = Date.now() + PROBE_MS;
  for (;;) {
    const output = await readFile(layout.container(id, 'log'), 'utf8');
    if (output.includes('probe-passed')) return;
    if (output.includes('probe-failed') || Date.now() > deadline || !init || !isAlive(init))
      throw new Error(output.trim());
    await sleep(5);
  }
}
