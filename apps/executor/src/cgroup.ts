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
