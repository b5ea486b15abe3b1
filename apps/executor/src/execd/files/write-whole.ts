import { chmod, copyFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Workload } from '../../machine/workload';
import { badRequest } from '../http/execd-error';
import { newId } from '../new-id';
import { applyOwnership, makeFolders, orWorkload, type Ownership } from './ownership';

/** Clients upload scripts with no mode, and expect to run them. */
const NEW_FILE_MODE = 0o755;

/** Writes a file whole or not at all. One that exists keeps its mode and owner, unless others are given. */
export async function writeWhole(
  workload: Workload,
  given: string,
  wanted: Ownership,
  content: Buffer | AsyncIterable<Buffer>,
): Promise<void> {
  const path = await realpath(given).catch(() => given);
  const before = await stat(path).catch(() => undefined);
  if (before && !before.isFile()) throw badRequest(`${given} exists, and is not an ordinary file.`);
  const fresh = orWorkload(workload, wanted);
  await makeFolders(dirname(path), fresh);
  const partial = join(dirname(path), `.paddock-upload-${newId()}`);
  try {
    await writeFile(partial, content, { flag: 'wx', mode: 0o600 });
    const kept = before &&
      process.getuid?.() === 0 && { uid: wanted.uid ?? before.uid, gid: wanted.gid ?? before.gid };
    await applyOwnership(partial, { ...(kept || fresh), mode: undefined });
    await chmod(partial, wanted.mode ?? before?.mode ?? NEW_FILE_MODE);
    // A file that is itself a mount cannot be replaced.
    await rename(partial, path).catch((error: NodeJS.ErrnoException) =>
      error.code === 'EBUSY' ? copyFile(partial, path) : Promise.reject(error),
    );
  } finally {
    await rm(partial, { force: true });
  }
}
