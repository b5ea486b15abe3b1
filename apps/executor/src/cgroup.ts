import { readFileSync } from 'node:fs';

/** A process may end at any moment, and a container may have no cgroup. */
export function readIfThere(path: string, encoding: BufferEncoding = 'latin1'): string {
  try {
    return readFileSync(path, encoding);
  } catch {
    return '';
  }
}

/** The first number in a file of the container's own cgroup, or the one after a key. Undefined for "max" too. */
export function cgroupNumber(file: string, key = ''): number | undefined {
  const digits = new RegExp(`^${key && `${key} `}(\\d+)`, 'm').exec(
    readIfThere(`/sys/fs/cgroup/${file}`),
  )?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function countOomKills(): number {
  return (
    cgroupNumber('memory.events', 'oom_kill') ?? cgroupNumber('memory/memory.oom_control', 'oom_kill') ?? 0
  );
}

export function cgroupCpuNanoseconds(): number | undefined {
  const microseconds = cgroupNumber('cpu.stat', 'usage_usec');
  return microseconds === undefined ? cgroupNumber('cpuacct/cpuacct.usage') : 1000 * microseconds;
}

/** Without the cached files that the kernel would drop first. */
export function cgroupMemoryBytes(): number | undefined {
  const charged = cgroupNumber('memory.current') ?? cgroupNumber('memory/memory.usage_in_bytes');
  const droppable =
    cgroupNumber('memory.stat', 'inactive_file') ??
    cgroupNumber('memory/memory.stat', 'total_inactive_file') ??
    0;
  return charged && Math.max(charged - droppable, 0);
}

/** The fields of `/proc/<pid>/stat` after the name, which a process chooses itself. */
export function statNumbers(pid: number | string): number[] {
  const stat = readIfThere(`/proc/${pid}/stat`);
  return stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .map(Number);
}
