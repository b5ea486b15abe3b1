import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  KIT,
  KIT_DIRECTORY,
  kitCommand,
  PaddockError,
  quote,
  RUN_DIRECTORY,
  type ImageDefaults,
} from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';
import { Accounts, type Account } from './accounts';
import { parseVariables } from './variables-file';

export type Variables = Record<string, string>;

export interface Launch {
  argv: string[];
  cwd?: string;
  env?: Variables;
  account?: Account;
}

const DEFAULTS = {
  PATH: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
  LANG: 'C.UTF-8',
  // So that what was printed before a timeout is not lost in a buffer.
  PYTHONUNBUFFERED: '1',
  // Clients append to this file in order to set a variable for later commands.
  EXECD_ENVS: `${RUN_DIRECTORY}/variables`,
};

/** Starts the user's processes straight in the container: as the image's user, in its folder, with its variables. */
export class Workload {
  /** The sandbox's own. */
  variables: Variables = {};
  /** Ours, which go over the image's. */
  given: Variables = {};
  memoryBytes = Infinity;
  private resolved?: Account;

  constructor(private readonly image: ImageDefaults) {}

  get directory(): string {
    return this.image.workingDirectory;
  }

  get account(): Account {
    return (this.resolved ??= this.usable(
      new Accounts().resolve(this.image.user || String(process.getuid?.())),
    ));
  }

  /** Throws unless we can become that account. */
  usable(account: Account): Account {
    const mapped = /^\s*0\s+\d+\s+(\d+)/.exec(readIfThere('/proc/self/uid_map'))?.[1];
    const own = process.getuid?.();
    if (account.uid === own || (own === 0 && Math.max(account.uid, account.gid) < Number(mapped)))
      return account;
    throw new PaddockError(
      'invalid',
      `This sandbox has no uid ${account.uid} and gid ${account.gid} to run as.`,
      'A session has one user, and so has any sandbox unless Paddock runs as root, or on Kubernetes its image does.',
    );
  }

  environment(more: Variables = {}, { home } = this.account): Variables {
    const image = Object.fromEntries(this.image.env.map((entry) => entry.split(/=(.*)/s, 2)));
    const base = { ...DEFAULTS, HOME: home, ...image, ...this.given, ...this.variables };
    const env = { ...base, ...parseVariables(readIfThere(base.EXECD_ENVS, 'utf8')), ...more };
    const commands = `${KIT_DIRECTORY}/${KIT.commands}`;
    return env.PATH.includes(commands) ? env : { ...env, PATH: `${env.PATH}:${commands}` };
  }

  /** The path of the first of these programs that there is. */
  find(names: string[], env = this.environment()): string | undefined {
    const folders = (env['PATH'] ?? '').split(':');
    return names
      .flatMap((name) => (name.includes('/') ? [name] : folders.map((folder) => `${folder}/${name}`)))
      .find((path) => isProgram(resolve(this.directory, path)));
  }

  shell(env?: Variables): string {
    // A variable that breaks PATH must not take the shell away.
    const shell = this.find(['bash', '/bin/bash', 'sh', '/bin/sh'], env);
    if (shell) return shell;
    throw new PaddockError(
      'invalid',
      'The image has neither bash nor sh.',
      'Send argv instead of a command.',
    );
  }

  /** A path as a caller wrote it, with `~` and variables expanded. A `$` in a name, as in `A$B.class`, may be its own, and if `literal` always is. */
  path(given: string, env?: Variables, literal = false): string {
    if (given === '' || given.includes('\0'))
      throw new PaddockError('invalid', 'A path must not be empty or hold a NUL character.');
    const expanded = given.replace(
      /^~(?=\/|$)|\$\{(\w+)\}|\$([A-Za-z_]\w*)/g,
      (whole, braced?: string, bare?: string, at?: number) => {
        if (literal && whole !== '~') return whole;
        const name = braced ?? bare ?? 'HOME';
        const variables = (env ??= this.environment());
        if (Object.hasOwn(variables, name)) return variables[name] ?? '';
        if (bare && at !== 0) return whole;
        throw new PaddockError(
          'invalid',
          `The path ${quote(given)} names the variable ${name}, which is not set.`,
        );
      },
    );
    return resolve(this.directory, expanded);
  }

  /** What to execute. When memory runs out, the kernel then kills these processes before it kills the executor. */
  command({ argv, account = this.account }: Launch): [string, ...string[]] {
    const { uid, gid, groups } = account;
    const ids = [
      `--reuid=${uid}`,
      `--regid=${gid}`,
      groups.length > 0 ? `--groups=${groups.join()}` : '--clear-groups',
    ];
    const unchanged = uid === process.getuid?.() && (uid !== 0 || gid === process.getgid?.());
    const become = unchanged ? [] : [...kitCommand(KIT.setpriv), ...ids, '--'];
    return [...kitCommand(KIT.choom), '-n', '1000', '--', ...become, ...argv] as [string, ...string[]];
  }

  /** In a process group of its own. */
  spawn(launch: Launch, stdio: StdioOptions): ChildProcess {
    const [program, ...args] = this.command(launch);
    const { cwd = this.directory, env = this.environment({}, launch.account) } = launch;
    if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
      throw new PaddockError('invalid', `cwd ${quote(cwd)} is not a folder.`);
    const child = spawn(program, args, { cwd, env, stdio, detached: true }).on('error', () => undefined);
    if (child.pid !== undefined) return child;
    throw new PaddockError(
      'at_capacity',
      'The sandbox cannot start another process: it is at its limit of processes or memory.',
    );
  }
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
