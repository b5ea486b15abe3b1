import { copyFile, mkdir } from 'node:fs/promises';
import { holder } from './shared-server';

/** Its log is kept, for looking into a failure. */
export default async function stopSharedServer(): Promise<void> {
  if (!holder.sharedPaddock) return;
  await mkdir('coverage', { recursive: true });
  await copyFile(
    holder.sharedPaddock.logFile,
    `coverage/server-${process.env['PADDOCK_TEST_BACKING'] ?? 'sqlite'}.log`,
  );
  await holder.sharedPaddock.stop();
}
