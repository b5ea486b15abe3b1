import { readFileSync } from 'node:fs';
import { readSmall } from './missing';

export interface ProcessIdentity {
  pid: number;
  /** Process ids are used again, also after a reboot. This tells our process from a later one. */
  identity: string;
}

/** The fields of `/proc/<pid>/stat` after the name, which a process chooses itself. */
export function statFields(pid: number): string[] | undefined {
  const stat = readSmall(`/proc/${pid}/stat`);
  return stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
}

let boot: string | undefined;

export function identityOf(pid: number): string | undefined {
  const fields = statFields(pid);
  if (!fields || fields[0] === 'Z') return undefined;
  boot ??= readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
  return `${boot.trim()} ${fields[19]}`;
}

export function isAlive({ pid, identity }: ProcessIdentity): boolean {
  return identity !== undefined && identityOf(pid) === identity;
}
