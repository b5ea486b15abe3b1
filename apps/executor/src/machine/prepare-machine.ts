import { appendFileSync, chmodSync, chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';
import { log } from '../log';
import type { Workload } from './workload';

const HOSTS = { localhost: '127.0.0.1 localhost\n::1 localhost\n', sandbox: '127.0.0.1 sandbox\n' };

/** Gives an image the few things that programs count on. It throws if the image's user cannot be had. */
export function prepareMachine(workload: Workload): void {
  const { uid, gid } = workload.account;
  const steps = [
    (): unknown => mkdirSync('/tmp', { recursive: true }) && chmodSync('/tmp', 0o1777),
    ...[WORKSPACE_DIRECTORY, workload.directory].map(
      (folder) => (): unknown => mkdirSync(folder, { recursive: true }) && chownSync(folder, uid, gid),
    ),
    (): unknown => mkdirSync('/etc', { recursive: true }),
    ...Object.entries(HOSTS).map(
      ([name, lines]) =>
        (): unknown =>
          readIfThere('/etc/hosts').includes(name) || appendFileSync('/etc/hosts', lines),
    ),
  ];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      log('The machine was not fully prepared', { error: String(error) });
    }
  }
}

/** Users clean up with `pkill node` and `killall`, and mean their own processes. */
export function stepAside(): void {
  process.title = 'paddock-executor';
  try {
    writeFileSync('/proc/self/comm', 'paddock');
  } catch {
    // gVisor does not allow it, and has taken the title for the name.
  }
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGUSR1']) process.on(signal, () => undefined);
}
