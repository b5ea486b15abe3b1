import { ensureAzurite } from './azurite';
import { buildIfOutdated } from './build-if-outdated';
import { SetupError } from './commands';
import { ensurePythonPackages } from './python-packages';
import { ensureSqliteDriver } from './sqlite-driver';
import { ensureSystemPackages, FOR_SERVING, FOR_TESTING } from './system-packages';

/** `build` installs nothing on the system, so that `paddock doctor` can run on a host that lacks things. */
const purpose = process.argv[2];

try {
  if (purpose !== 'build') {
    if (process.platform !== 'linux') throw new SetupError('Paddock runs sandboxes on Linux only.');
    ensureSystemPackages(purpose === 'test' ? [...FOR_SERVING, ...FOR_TESTING] : FOR_SERVING);
    ensureSqliteDriver();
  }
  if (purpose === 'test') {
    ensurePythonPackages();
    ensureAzurite();
  }
  buildIfOutdated();
} catch (error) {
  console.error(error instanceof SetupError ? error.message : error);
  process.exit(1);
}
