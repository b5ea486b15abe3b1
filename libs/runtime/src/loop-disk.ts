import { existsSync } from 'node:fs';
import { SESSION_USER_ID } from '@paddock/contracts';
import { makeDiskImage } from './disk-image';
import { runProgram } from './run-program';

/** Returns the device. Docker's daemon mounts it, so we need no right to mount, and no mount of ours has to reach it. */
export async function attachDisk(path: string, bytes: number): Promise<string> {
  await makeDiskImage(path, bytes, SESSION_USER_ID);
  await runProgram('debugfs', ['-w', '-R', 'rmdir lost+found', path]);
  return (await runProgram('losetup', ['--find', '--show', path])).trim();
}

/**
 * Call it only once no container names the device: its number goes to the next disk, and a container that was
 * started again by hand would mount that.
 */
export async function detachDisk(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const devices = await runProgram('losetup', ['--noheadings', '--output', 'NAME', '--associated', path]);
  for (const device of devices.match(/\S+/g) ?? []) await runProgram('losetup', ['--detach', device]);
}
