import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, readFile, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignoreMissing, readSmall } from '../missing';
import type { ContainerLimits, ContainerUsage } from '../runtime';

const ROOT = '/sys/fs/cgroup';
const FREEZE_MS = 8000;
const CPU_PERIOD_MICROSECONDS = 100_000;

export type Controller = 'cpu' | 'memory' | 'pids';
export const CONTROLLERS: Controller[] = ['cpu', 'memory', 'pids'];

/** A container's cgroup folder for each controller. On cgroup v2 they are all the same. */
export type CgroupFolders = Partial<Record<Controller | 'cpuacct' | 'freezer', string>>;

let unifiedHost: boolean | undefined;

export function isUnified(): boolean {
  return (unifiedHost ??= existsSync(join(ROOT, 'cgroup.controllers')));
}

/** The controllers that this user seems able to use: all for root, and for others those that systemd delegates. */
export async function availableControllers(uid: number): Promise<Controller[]> {
  if (!isUnified())
    return uid === 0 ? CONTROLLERS.filter((name) => existsSync(join(ROOT, name, 'tasks'))) : [];
  const folder = uid === 0 ? ROOT : join(ROOT, `user.slice/user-${uid}.slice/user@${uid}.service`);
  const listed = (await readFile(join(folder, 'cgroup.controllers'), 'utf8').catch(ignoreMissing)) ?? '';
  return CONTROLLERS.filter((name) => listed.trim().split(' ').includes(name));
}

/** The `resources` of an OCI configuration. Memory and swap together equal memory, which leaves no swap. */
export function resourcesFor(limits: Omit<ContainerLimits, 'diskBytes'>, controllers: Controller[]): object {
  const countsSwap = isUnified() || existsSync(join(ROOT, 'memory/memory.memsw.limit_in_bytes'));
  const all = {
    cpu: { period: CPU_PERIOD_MICROSECONDS, quota: Math.round(limits.cpuCores * CPU_PERIOD_MICROSECONDS) },
    memory: { limit: limits.memoryBytes, ...(countsSwap ? { swap: limits.memoryBytes } : { swappiness: 0 }) },
    pids: { limit: limits.processes },
  };
  return Object.fromEntries(controllers.map((name) => [name, all[name]]));
}

/** Makes a cgroup, or changes its limits, for a runner that does neither. Returns the folders that a process must join. */
export async function setCgroup(
  path: string,
  { cpuCores, memoryBytes, processes }: Omit<ContainerLimits, 'diskBytes'>,
): Promise<string[]> {
  const unified = isUnified();
  const folderOf = (controller: string): string => join(ROOT, unified ? '' : controller, path);
  const folders = [...new Set([...CONTROLLERS, 'cpuacct'].map(folderOf))];
  for (const folder of folders) await mkdir(folder, { recursive: true });
  for (const parent of unified ? [ROOT, dirname(folderOf(''))] : [])
    await writeFile(join(parent, 'cgroup.subtree_control'), '+cpu +memory +pids');
  const quota = Math.round(cpuCores * CPU_PERIOD_MICROSECONDS);
  const swap = 'memory.memsw.limit_in_bytes';
  const values = unified
    ? [
        ['cpu.max', quota],
        ['memory.max', memoryBytes],
        ['memory.swap.max', 0],
      ]
    : [
        ['cpu.cfs_quota_us', quota],
        [swap, -1],
        ['memory.limit_in_bytes', memoryBytes],
        [swap, memoryBytes],
        ['memory.swappiness', 0],
      ];
  for (const [name, value] of [...values, ['pids.max', processes]].map((pair) => pair.map(String)) as [
    string,
    string,
  ][]) {
    const file = join(folderOf(name.split('.')[0] ?? ''), name);
    if (existsSync(file)) await writeFile(file, value);
  }
  return folders;
}

export function cgroupsOf(pid: number): CgroupFolders {
  const folders: CgroupFolders = {};
  const unified = isUnified();
  for (const [, names = '', path = ''] of readFileSync(`/proc/${pid}/cgroup`, 'utf8').matchAll(
    /^\d+:([^:]*):(.*)$/gm,
  )) {
    for (const name of [...CONTROLLERS, 'cpuacct', 'freezer'] as const) {
      if (unified ? names === '' : names.split(',').includes(name))
        folders[name] = join(ROOT, unified ? '' : name, path);
    }
  }
  return folders;
}

/** The first number in a file, or the one after a key. NaN if there is none, as for "max". */
function readNumber(folder: string | undefined, file: string, key = ''): number {
  const text = folder && readSmall(join(folder, file));
  return Number(new RegExp(`^${key && `${key} `}(\\d+)`, 'm').exec(text ?? '')?.[1]);
}

/** The controllers whose limit is not what was asked for. runc passes over some that it cannot set. */
export function limitsNotInForce(
  folders: CgroupFolders,
  limits: Omit<ContainerLimits, 'diskBytes'>,
  controllers: Controller[],
): Controller[] {
  const unified = isUnified();
  const inForce = {
    // systemd rounds a quota up to a hundredth of a core.
    cpu:
      readNumber(folders.cpu, unified ? 'cpu.max' : 'cpu.cfs_quota_us') <=
      (limits.cpuCores + 0.01) * CPU_PERIOD_MICROSECONDS,
    memory:
      readNumber(folders.memory, unified ? 'memory.max' : 'memory.limit_in_bytes') <= limits.memoryBytes,
    pids: readNumber(folders.pids, 'pids.max') <= limits.processes,
  };
  return controllers.filter((name) => !inForce[name]);
}

export function cgroupUsage(folders: CgroupFolders): Omit<ContainerUsage, 'diskBytes'> {
  const unified = isUnified();
  const cpuNanoseconds = unified
    ? 1000 * readNumber(folders.cpu, 'cpu.stat', 'usage_usec')
    : readNumber(folders.cpuacct, 'cpuacct.usage');
  const charged = readNumber(folders.memory, unified ? 'memory.current' : 'memory.usage_in_bytes');
  // Cached files that the kernel would drop before anything else are not what a limit is reached by.
  const droppable = readNumber(
    folders.memory,
    'memory.stat',
    unified ? 'inactive_file' : 'total_inactive_file',
  );
  const processes = readNumber(folders.pids, 'pids.current');
  return {
    cpuNanoseconds: cpuNanoseconds || 0,
    memoryBytes: Math.max(charged - droppable, 0) || 0,
    processes: processes || 0,
  };
}

export function sawOutOfMemory(folders: CgroupFolders): boolean {
  return readNumber(folders.memory, isUnified() ? 'memory.events' : 'memory.oom_control', 'oom_kill') > 0;
}

/** What `runc pause` and `runc resume` do, without the start of a program. A freeze that does not complete is undone. */
export async function setFrozen(folder: string, frozen: boolean): Promise<void> {
  const [control, state, word] = isUnified()
    ? ['cgroup.freeze', 'cgroup.events', `frozen ${Number(frozen)}`]
    : ['freezer.state', 'freezer.state', frozen ? 'FROZEN' : 'THAWED'];
  for (const deadline = Date.now() + FREEZE_MS; Date.now() < deadline; await sleep(1)) {
    // Again each time: on v1, a process that was forked meanwhile may have been missed.
    writeFileSync(join(folder, control), word.replace('frozen ', ''));
    if (readFileSync(join(folder, state), 'utf8').includes(word)) return;
  }
  if (frozen) await setFrozen(folder, false);
  throw new Error(`The kernel did not ${frozen ? 'freeze' : 'thaw'} ${folder}`);
}

/** Ends every process in a cgroup of ours. */
export async function killCgroup(path: string): Promise<void> {
  const file = join(ROOT, isUnified() ? '' : 'pids', path, 'cgroup.procs');
  for (let round = 0; round < 3000; round += 1) {
    const pids = (await readFile(file, 'utf8').catch(ignoreMissing))?.match(/\d+/g);
    if (!pids) return;
    for (const pid of pids)
      await Promise.resolve()
        .then(() => process.kill(Number(pid), 'SIGKILL'))
        .catch(ignoreMissing);
    await sleep(10);
  }
  throw new Error(`The processes of ${path} do not end`);
}

/** Removes an empty cgroup from every hierarchy that has it. */
export async function removeCgroup(path: string): Promise<void> {
  const hierarchies = isUnified() ? [''] : ((await readdir(ROOT).catch(ignoreMissing)) ?? []);
  for (const folder of hierarchies.map((name) => join(ROOT, name, path))) {
    // A process that is ending is no longer listed in it, but keeps it busy for a moment.
    for (let tries = 1; existsSync(folder); tries += 1)
      await rmdir(folder).catch((error: NodeJS.ErrnoException) =>
        error.code === 'EBUSY' && tries < 200 ? sleep(10) : ignoreMissing(error),
      );
  }
}
