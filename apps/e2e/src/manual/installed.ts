import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, freePort, REPOSITORY_ROOT } from '@paddock/testing';
import { launch, outputOf } from '../support';

/** Without these, npm would take the run of our own script for its context. */
const OUTSIDE_NPM = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(npm_|INIT_CWD)/.test(name) && !/registry|proxy|cafile|userconfig/.test(name))
    .map((name) => [name, undefined]),
);

export function bash(script: string, cwd: string, env: NodeJS.ProcessEnv = {}) {
  return launch(['bash', '-e', '-o', 'pipefail', '-c', script], { cwd, env: { ...OUTSIDE_NPM, ...env } });
}

/** A repository of the working tree as it is now, with nothing installed or built. */
export async function cloneInto(folder: string): Promise<void> {
  const script = `mkdir "$CLONE" && git ls-files -co --exclude-standard -z | tar --null --ignore-failed-read -T - -c | tar -x -C "$CLONE"
    cd "$CLONE" && git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test`;
  await outputOf(bash(script, REPOSITORY_ROOT, { CLONE: folder }));
}

/** The SQLite driver's install takes the binary that the set-up made, where it would fetch or compile one. */
export async function offerSqliteDriver(folder: string): Promise<NodeJS.ProcessEnv> {
  const name = `better-sqlite3-v$(node -p 'require("./package.json").version')-node-v${process.versions.modules}-linux-${process.arch}.tar.gz`;
  await outputOf(
    bash(
      `tar -czf "${folder}/${name}" build/Release/better_sqlite3.node`,
      join(REPOSITORY_ROOT, 'node_modules/better-sqlite3'),
    ),
  );
  return {
    npm_config_better_sqlite3_local_prebuilds: folder,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
  };
}

export function emptyProject(folder: string): string {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  return folder;
}

/** Runs a command that serves, in a process group of its own, and stops it as Ctrl-C would. */
export async function serving(command: string, cwd: string, settings: NodeJS.ProcessEnv) {
  const port = await freePort();
  const env = {
    ...OUTSIDE_NPM,
    PADDOCK_WARM_POOLS: 'none',
    ...settings,
    PADDOCK_PORT: String(port),
    PADDOCK_URL: `http://127.0.0.1:${port}`,
  };
  const running = launch(['setsid', 'bash', '-c', command], { cwd, env });
  const stop = async () => {
    if (running.child.exitCode === null && running.child.signalCode === null)
      process.kill(-running.child.pid!, 'SIGINT');
    await running;
  };
  await eventually(() => expect(running.seen.stdout + running.seen.stderr).toContain('Paddock is ready'), {
    timeoutMs: 90_000,
  }).catch(async (error) => {
    await stop();
    throw error;
  });
  return { env, stop };
}
