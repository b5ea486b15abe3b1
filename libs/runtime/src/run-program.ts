import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

const SYSTEM_PATH = ['/usr/sbin', '/usr/bin', '/sbin', '/bin', '/usr/libexec/podman'];

/** An ordinary user's PATH lacks the `sbin` folders, where several of our tools live. */
function searchPath(): string {
  return [...(process.env['PATH'] ?? '').split(delimiter).filter(Boolean), ...SYSTEM_PATH].join(delimiter);
}

export function findProgram(name: string): string | undefined {
  return searchPath()
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** What host tools get of our environment, which holds secrets: only what finds programs, buses and registries. */
export function toolEnvironment(): NodeJS.ProcessEnv {
  const passed = /^(HOME|XDG_RUNTIME_DIR|DBUS_SESSION_BUS_ADDRESS|SSL_CERT_(FILE|DIR)|(HTTPS?|NO)_PROXY)$/i;
  const inherited = Object.entries(process.env).filter(([name]) => passed.test(name));
  return { ...Object.fromEntries(inherited), PATH: searchPath(), LC_ALL: 'C' };
}

/** Runs a program with no shell, and returns its output. Its failure holds what it wrote to stderr. */
export function runProgram(
  program: string,
  args: string[],
  { timeoutMs = 30_000, cwd, input }: { timeoutMs?: number; cwd?: string; input?: string } = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(
      program,
      args,
      { cwd, env: toolEnvironment(), timeout: timeoutMs, killSignal: 'SIGKILL' },
      (error, stdout, stderr) =>
        error ? reject(new Error(`${program} failed: ${stderr.trim() || error.message}`)) : resolve(stdout),
    )
      .stdin?.on('error', () => undefined)
      .end(input);
  });
}
