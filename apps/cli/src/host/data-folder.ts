import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, realpath } from 'node:fs/promises';
import { createServer } from 'node:net';
import { PaddockError } from '@paddock/contracts';
import { dataDirectoryOf } from '@paddock/service/settings';

/** Creates the data folder if need be, and holds it for this process alone until the process ends. */
export async function claimDataFolder(): Promise<string> {
  const given = dataDirectoryOf(process.env);
  await mkdir(given, { recursive: true, mode: 0o700 }).catch((error: NodeJS.ErrnoException) => {
    throw new PaddockError(
      'invalid',
      `The data folder ${given} cannot be made (${error.code}).`,
      'Set PADDOCK_DATA_DIR.',
    );
  });
  const directory = await realpath(given);
  // An abstract socket is a lock that the kernel lifts however its holder dies.
  const lock = createServer((socket) => socket.destroy()).unref();
  await once(
    lock.listen(`\0paddock-${createHash('sha256').update(directory).digest('hex')}`),
    'listening',
  ).catch(() => {
    throw new PaddockError(
      'conflict',
      `A server is running on the data folder ${directory}.`,
      'Stop it first.',
    );
  });
  return directory;
}
