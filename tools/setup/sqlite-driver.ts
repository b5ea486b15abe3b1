import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ensureSystemPackages, FOR_COMPILING, run, succeeds } from '@paddock/setup';

const REBUILD = ['npm', 'rebuild', 'better-sqlite3', '--ignore-scripts=false'];

function driverLoads(): boolean {
  return succeeds([process.execPath, '-e', 'new (require("better-sqlite3"))(":memory:")']);
}

/** The one package whose install script is run. It fetches a binary, and compiles one if it cannot. */
export function ensureSqliteDriver(): void {
  if (driverLoads()) return;
  console.log('Preparing the SQLite driver, which takes a minute or two if it has to be compiled');
  const prefix = resolve(process.execPath, '../..');
  // With Node's own headers there is nothing to download.
  const env = {
    JOBS: 'max',
    ...(existsSync(`${prefix}/include/node/node.h`) && { npm_config_nodedir: prefix }),
  };
  if (succeeds(REBUILD, env) && driverLoads()) return;
  ensureSystemPackages(FOR_COMPILING);
  run(REBUILD, env);
}
