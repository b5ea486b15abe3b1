// Jest maps no module name for a global set-up. This reads the aliases from tsconfig.json.
import 'tsx/cjs';
import { startCluster, startPaddock, type ServerUnderTest } from '@paddock/testing';

/** Jest loads its set-up and its tear-down apart, and they share nothing but this. */
export const holder = globalThis as { sharedPaddock?: ServerUnderTest };

/** Starts the server that most black-box tests use. On MariaDB and S3 that is a cluster, as in production. */
export default async function startSharedServer(): Promise<void> {
  const paddock = await (process.env['PADDOCK_TEST_BACKING'] === 'mariadb' ? startCluster() : startPaddock());
  holder.sharedPaddock = paddock;
  Object.assign(process.env, {
    PADDOCK_TEST_URL: paddock.url,
    PADDOCK_TEST_INTERNAL_TOKEN: paddock.internalToken,
    PADDOCK_TEST_EVENTS_URL: paddock.eventsUrl,
    PADDOCK_TEST_DATA_DIR: paddock.dataDirectory,
    PADDOCK_TEST_LOG: paddock.logFile,
  });
}
