import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ignoreMissing } from '../missing';
import { removeTree } from '../remove-tree';
import { runProgram } from '../run-program';
import { removeCgroup } from './cgroups';
import { isAlive, readInit } from './init-process';
import { StateLayout } from './state-layout';

export async function listContainers(layout: StateLayout): Promise<string[]> {
  return (await readdir(layout.containers).catch(ignoreMissing)) ?? [];
}

/** The container's folder goes last, so that `listContainers` finds one whose removal was cut short. */
export async function destroyContainer(layout: StateLayout, id: string): Promise<void> {
  const folder = layout.container(id);
  const init = await readInit(layout, id);
  // runc looks at the process only every 100 ms after its own kill. Killed beforehand, it is usually gone at once.
  if (init && (await isAlive(init))) process.kill(init.pid, 'SIGKILL');
  if (existsSync(join(layout.runc, id)))
    await runProgram('runc', ['--root', layout.runc, 'delete', '--force', id]);
  if (init && (await isAlive(init))) throw new Error(`Container ${id} is still running`);
  await removeCgroup(join(layout.label, id));
  await removeTree(folder);
}

/** Removes every container under a runtime's folder, and their parent cgroup. No runtime may be using the folder. */
export async function removeAllContainers(directory: string): Promise<void> {
  const layout = new StateLayout(resolve(directory));
  await Promise.all((await listContainers(layout)).map((id) => destroyContainer(layout, id)));
  await removeCgroup(layout.label);
}
