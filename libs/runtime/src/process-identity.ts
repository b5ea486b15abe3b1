import { readFile } from 'node:fs/promises';
import { ignoreMissing } from './missing';

export interface ProcessIdentity {
  pid: number;
  /** Process ids are used again, also after a reboot. This tells our process from a later one. */
  identity: string;
}

/** The fields of `/proc/<pid>/stat` after the name, which a process chooses itself. */
export async function statFields(pid: number): Promise<string[] | undefined> {
  const stat = await readFile(`/proc/${pid}/stat`, 'utf8').catch(ignoreMissing);
  return stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
}

export async function identityOf(pid: number): Promise<string | undefined> {
  const fields = await statFields(pid);
  if (!fields || fields[0] === 'Z') return undefined;
  const boot = await readFile('/proc/sys/kernel/random/boot_id', 'utf8');
  return `${boot.trim()} ${fields[19]}`;
}

export async function isAlive({ pid, identity }: ProcessIdentity): Promise<boolean> {
  return identity !== undefined && (await identityOf(pid)) === identity;
}
