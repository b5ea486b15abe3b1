import {
  CHANNEL_DIRECTORY,
  KIT,
  kitCommand,
  SESSION_USER_ID,
  WORKSPACE_DIRECTORY,
  type Assignment,
} from '@paddock/contracts/executor';
import { EVENT_FILE, SEARCH_PATH } from './interpreters';

const DEFAULTS = {
  PATH: SEARCH_PATH,
  HOME: '/tmp',
  EVENT_FILE,
  // So that what was printed before a timeout is not lost in a buffer.
  PYTHONUNBUFFERED: '1',
  PYTHONDONTWRITEBYTECODE: '1',
  MPLBACKEND: 'Agg',
  // These libraries start a thread for each of the host's cores, which a small process limit would refuse.
  OPENBLAS_NUM_THREADS: '1',
  OMP_NUM_THREADS: '1',
  NUMEXPR_MAX_THREADS: '1',
};

export function variablesOf({ env }: Assignment): NodeJS.ProcessEnv {
  return { ...process.env, ...DEFAULTS, ...env };
}

/** bubblewrap's options for one execution. They travel on a descriptor, since they hold the session's variables. */
export function confinementOptions(assignment: Assignment): string[] {
  // Both count as memory. Together they leave a quarter of it for processes.
  const scratch = (path: string, share: number): string[] => [
    '--perms',
    '1777',
    '--size',
    String(Math.floor(assignment.memory_bytes * share)),
    '--tmpfs',
    path,
  ];
  const variables = Object.entries(variablesOf(assignment));
  return [
    ...[
      '--unshare-user',
      '--unshare-pid',
      '--unshare-ipc',
      '--die-with-parent',
      '--new-session',
      '--as-pid-1',
    ],
    ...['--uid', String(SESSION_USER_ID), '--gid', String(SESSION_USER_ID)],
    ...['--ro-bind', '/', '/', '--proc', '/proc', '--dev', '/dev'],
    ...scratch('/dev/shm', 1 / 4),
    ...scratch('/tmp', 1 / 2),
    ...['--tmpfs', CHANNEL_DIRECTORY, '--remount-ro', CHANNEL_DIRECTORY, '--remount-ro', '/dev'],
    ...['--bind', WORKSPACE_DIRECTORY, WORKSPACE_DIRECTORY, '--chdir', WORKSPACE_DIRECTORY],
    ...variables.flatMap(([name, value = '']) => ['--setenv', name, value]),
  ];
}

/**
 * The init is process 1 of the execution. When the code exits it does too, and the kernel then ends every other
 * process there before bubblewrap hears of it. So once bubblewrap has exited, no child is left.
 */
export function confinedCommand({ max_processes }: Assignment, command: string[]): string[] {
  return [
    ...kitCommand(KIT.prlimit),
    `--nproc=${max_processes}`,
    '--core=0',
    '--',
    ...kitCommand(KIT.init),
    '--',
    ...command,
  ];
}
