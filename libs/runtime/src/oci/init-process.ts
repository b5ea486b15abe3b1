import { readFile, rename, writeFile } from 'node:fs/promises';
import { readSmall } from '../missing';
import { identityOf, type ProcessIdentity } from '../process-identity';
import { cgroupsOf, type CgroupFolders } from './cgroups';
import type { ContainerPlan } from './container-config';
import type { StateLayout } from '../state-layout';

/** A container's first process. The container lives exactly as long as it does. */
export interface InitProcess extends ProcessIdentity {
  /** Empty if the container has no cgroup of its own. */
  cgroups: CgroupFolders;
  firstHostId: number;
  machine: boolean;
  /** Under gVisor, the process whose root is the container's. */
  fileServer?: number;
}

export async function recordInit(
  layout: StateLayout,
  { id, mode, firstHostId, machine }: ContainerPlan,
  fileServer?: number,
): Promise<InitProcess> {
  const pid = Number(await readFile(layout.container(id, 'pid'), 'utf8'));
  const identity = identityOf(pid);
  if (!identity)
    throw new Error(
      `The container ended at once: ${(await readFile(layout.container(id, 'log'), 'utf8')).slice(-1000)}`,
    );
  const init = {
    pid,
    identity,
    cgroups: mode.controllers.length > 0 ? cgroupsOf(pid) : {},
    firstHostId,
    machine: machine !== undefined,
    fileServer,
  };
  await writeFile(layout.container(id, 'init.partial'), JSON.stringify(init));
  await rename(layout.container(id, 'init.partial'), layout.container(id, 'init.json'));
  return init;
}

/** An empty file is what a power cut leaves, and the container went with the power. */
export function readInit(layout: StateLayout, id: string): InitProcess | undefined {
  const text = readSmall(layout.container(id, 'init.json'));
  return text ? (JSON.parse(text) as InitProcess) : undefined;
}
