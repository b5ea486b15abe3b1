import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PYTHON_PACKAGES } from '@paddock/testing';

export function pythonProgram(name: string): string {
  return join(PYTHON_PACKAGES, 'bin', name);
}

/** Runs Python with the published clients and nothing else of the system's. A failure shows its output. */
export async function runPython(
  args: string[],
  env: Record<string, string> = {},
  { before = [] as string[], cwd = undefined as string | undefined } = {},
): Promise<string> {
  const [program, ...rest] = [...before, '/usr/bin/python3', '-S', ...args];
  const options = {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd ?? '/nonexistent', PYTHONPATH: PYTHON_PACKAGES, ...env },
    maxBuffer: 2 ** 26,
  };
  const { stdout } = await promisify(execFile)(program, rest, options).catch((error) => {
    throw new Error(`${error.stdout.slice(-6000)}\n${error.stderr.slice(-4000)}`);
  });
  return stdout;
}
