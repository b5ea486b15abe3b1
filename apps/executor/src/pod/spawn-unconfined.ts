import { spawn, type ChildProcess } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { KIT, kitCommand, WORKSPACE_DIRECTORY, type Assignment } from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';
import { variablesOf } from '../sandbox/confinement';

/** For a pod, where bubblewrap cannot run. Its init keeps its orphans until it ends, and then they fall to process 1. */
export function spawnUnconfined(
  assignment: Assignment,
  { command, env }: { command: string[]; env?: Record<string, string> },
  outputs: (number | 'ignore')[],
): ChildProcess {
  const [loader = '', ...choom] = kitCommand(KIT.choom);
  const init = [...kitCommand(KIT.prlimit), '--core=0', '--', ...kitCommand(KIT.init), '-s', '--'];
  const child = spawn(loader, [...choom, '-n', '1000', '--', ...init, ...command], {
    cwd: WORKSPACE_DIRECTORY,
    env: { ...variablesOf(assignment), ...env },
    stdio: ['ignore', ...outputs, 'pipe', 'pipe'],
    detached: true,
  }).on('error', () => undefined);
  if (child.pid === undefined) throw new Error('The process could not be started');
  child.stdio[3]?.on('error', () => undefined).on('data', () => undefined);
  return child;
}

function orphans(): number[] {
  const parents = new Map(
    readdirSync('/proc')
      .filter(Number)
      .map((pid) => [Number(pid), Number(/.*\) . (\d+)/s.exec(readIfThere(`/proc/${pid}/stat`))?.[1])]),
  );
  const isOrphan = (pid: number): boolean => {
    const parent = parents.get(pid) ?? 0;
    return pid !== process.pid && (parent === 1 || (parent > 1 && isOrphan(parent)));
  };
  return [...parents.keys()].filter(isOrphan);
}

/** Ends all that an execution has left running. */
export async function endOrphans(): Promise<void> {
  for (let found = orphans(); found.length > 0; found = orphans()) {
    for (const pid of found) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
    }
    await sleep(1);
  }
}
