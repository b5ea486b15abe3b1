import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cleanEnvironment, PADDOCK_CLI } from '@paddock/testing';

export interface Launch {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Null leaves the input open. */
  input?: string | Buffer | null;
}

/** `seen` grows while it runs. */
export function launch([program, ...args]: string[], { cwd, env, input = '' }: Launch = {}) {
  const child = spawn(program, args, { cwd, env: { ...cleanEnvironment(), NODE_OPTIONS: '', ...env } });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
  child.stdin.on('error', () => undefined);
  if (input !== null) child.stdin.end(input);
  const ended = new Promise<typeof seen & { code: number | null }>((resolve) =>
    child.on('close', (code) => resolve({ code, ...seen })),
  );
  return Object.assign(ended, { child, seen });
}

/** What it prints, if it succeeds. A failure shows all of its output. */
export async function outputOf(running: ReturnType<typeof launch>): Promise<string> {
  const { code, stdout, stderr } = await running;
  if (code !== 0) throw new Error(`It exited with ${code}:\n${stdout.slice(-3000)}\n${stderr.slice(-3000)}`);
  return stdout.trim();
}

export function paddockCommand(args: string[], options: Launch = {}) {
  return launch([process.execPath, PADDOCK_CLI, ...args], options);
}

/** An empty folder that lasts as long as the file's tests. */
export function useFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'paddock-folder-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
