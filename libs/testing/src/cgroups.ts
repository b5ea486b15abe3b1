import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';

/** Removes an empty cgroup from every hierarchy that has it. */
export function removeCgroup(name: string): void {
  for (const hierarchy of ['', ...readdirSync('/sys/fs/cgroup')]) {
    const folder = join('/sys/fs/cgroup', hierarchy, name);
    if (existsSync(folder)) rmdirSync(folder);
  }
}
