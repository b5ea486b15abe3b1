import { ensureSystemPackages, FOR_SERVING, run, SetupError } from '@paddock/setup';
import { ensureAzurite } from './azurite';
import { buildIfOutdated } from './build-if-outdated';
import { ensurePythonPackages } from './python-packages';
import { ensureSqliteDriver } from './sqlite-driver';
import { FOR_TESTING } from './test-programs';

/** `build` and `pack` install nothing on the system, so that `paddock doctor` can run on a host that lacks things. */
const purpose = process.argv[2];

try {
  if (purpose === 'serve' || purpose === 'test') {
    if (process.platform !== 'linux') throw new SetupError('Paddock runs sandboxes on Linux only.');
    ensureSystemPackages(purpose === 'test' ? [...FOR_SERVING, ...FOR_TESTING] : FOR_SERVING);
    ensureSqliteDriver();
  }
  if (purpose === 'test') {
    ensurePythonPackages();
    ensureAzurite();
  }
  buildIfOutdated();
  if (purpose === 'pack') run(['npx', 'tsx', 'tools/build/client-types.ts']);
} catch (error) {
  console.error(error instanceof SetupError ? error.message : error);
  process.exit(1);
}
