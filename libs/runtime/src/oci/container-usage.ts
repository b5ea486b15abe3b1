import { readdir, readFile } from 'node:fs/promises';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts';
import { allocatedBytes, mountedDiskUsage } from '../disk-image';
import { ignoreMissing } from '../missing';
import { statFields } from '../process-identity';
import type { ContainerUsage } from '../runtime';
import { CONTROLLERS, cgroupUsage } from './cgroups';
import type { HostMode } from './host-mode';
import { type InitProcess } from './init-process';

const NANOSECONDS_PER_TICK = 1e7;

export async function containerUsage(
  init: InitProcess,
  mode: HostMode,
  folder: string,
): Promise<ContainerUsage> {
  const accounted = mode.controllers.length === CONTROLLERS.length;
  const usage = accounted ? cgroupUsage(init.cgroups) : await processTreeUsage(init.pid);
  return {
    ...usage,
    diskBytes: await (mode.loopDisks
      ? mountedDiskUsage(init.fileServer ?? init.pid, init.machine ? '/' : WORKSPACE_DIRECTORY)
      : allocatedBytes(folder)),
  };
}

/** Without cgroups: the sum over the processes, whose times include those of children that have ended. */
async function processTreeUsage(root: number): Promise<Omit<ContainerUsage, 'diskBytes'>> {
  const usage = { cpuNanoseconds: 0, memoryBytes: 0, processes: 0 };
  const read = async (path: string): Promise<string> =>
    (await readFile(path, 'utf8').catch(ignoreMissing)) ?? '';
  const pids = [root];
  for (const pid of pids) {
    const times = statFields(pid)?.slice(11, 15) ?? [];
    usage.cpuNanoseconds += times.reduce((sum, ticks) => sum + Number(ticks), 0) * NANOSECONDS_PER_TICK;
    usage.memoryBytes +=
      1024 * Number(/^RssAnon:\s*(\d+)/m.exec(await read(`/proc/${pid}/status`))?.[1] ?? 0);
    for (const thread of (await readdir(`/proc/${pid}/task`).catch(ignoreMissing)) ?? []) {
      usage.processes += 1;
      pids.push(...((await read(`/proc/${pid}/task/${thread}/children`)).match(/\d+/g) ?? []).map(Number));
    }
  }
  return usage;
}
