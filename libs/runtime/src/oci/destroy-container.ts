import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { detachDisk } from '../loop-disk';
import { isAlive } from '../process-identity';
import { removeTree } from '../remove-tree';
import { findProgram, runProgram } from '../run-program';
import { killCgroup, removeCgroup } from './cgroups';
import { readInit } from './init-process';
import { StateLayout } from '../state-layout';

/** The container's folder goes last, so that `list` finds one whose removal was cut short. */
export async function destroyContainer(
  layout: StateLayout,
  id: string,
  onceStopped?: () => Promise<void>,
): Promise<void> {
  const folder = layout.container(id);
  const init = readInit(layout, id);
  // runc looks at the process only every 100 ms after its own kill. Killed beforehand, it is usually gone at once.
  if (init && isAlive(init)) process.kill(init.pid, 'SIGKILL');
  if (existsSync(join(layout.runc, id)))
    await runProgram('runc', ['--root', layout.runc, 'delete', '--force', id]);
  // `runsc delete` crashes on a container that is paused.
  if (existsSync(layout.container(id, 'runsc'))) await killCgroup(join(layout.label, id));
  if (init && isAlive(init)) throw new Error(`Container ${id} is still running`);
  await removeCgroup(join(layout.label, id));
  // A start that failed may have attached its disk and not mounted it.
  if (!init && findProgram('losetup')) await detachDisk(layout.container(id, 'disk'));
  await onceStopped?.();
  await removeTree(folder);
}
