import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** A failure that the user can mend. Its message says how. */
export class SetupError extends Error {}

export function hasProgram(name: string): boolean {
  const folders = [...(process.env['PATH'] ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.some((folder) => existsSync(join(folder, name)));
}

export function succeeds([program = '', ...args]: string[], env: NodeJS.ProcessEnv = {}): boolean {
  return spawnSync(program, args, { stdio: 'ignore', env: { ...process.env, ...env } }).status === 0;
}

/** Its output is shown only if it fails. */
export function run([program = '', ...args]: string[], env: NodeJS.ProcessEnv = {}): void {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: { ...process.env, ...env },
  });
  if (status !== 0)
    throw new SetupError(
      `${error?.message ?? (stdout + stderr).slice(-4000)}\nThis failed: ${program} ${args.join(' ')}`,
    );
}
