import { constants } from 'node:fs';
import { lstat, mkdir, open, rename, rm, symlink, type FileHandle } from 'node:fs/promises';
import {
  normalizeWorkspacePath,
  PaddockError,
  quote,
  WORKSPACE_DIRECTORY,
} from '@paddock/contracts/executor';
import { stampOf } from './scan';

const FOLDER = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

const REFUSALS: Record<string, [PaddockError['kind'], string]> = {
  ENOSPC: ['too_large', 'the workspace is at its disk quota'],
  EDQUOT: ['too_large', 'the workspace is at its disk quota'],
  EFBIG: ['too_large', 'the workspace is at its disk quota'],
  ENOTDIR: ['conflict', 'a file or link stands where it needs a folder'],
  ELOOP: ['conflict', 'a link stands where it needs a folder'],
  EISDIR: ['conflict', 'a folder of that name exists'],
  EACCES: ['conflict', 'the code has made its folder read-only'],
  ENOENT: ['conflict', 'the code removed its folder meanwhile'],
};

/**
 * Calls `write` with a path by way of the open parent folder, making that if need be. Each step opens one name
 * without following a link, so code that swaps a folder for a link meanwhile cannot lead the write elsewhere.
 */
async function inParent<Result>(
  path: string,
  write: (folder: string, name: string) => Promise<Result>,
): Promise<Result> {
  const names = normalizeWorkspacePath(path).split('/');
  const name = names.pop() ?? '';
  const within = (handle: FileHandle): string => `/proc/self/fd/${handle.fd}`;
  let parent = await open(WORKSPACE_DIRECTORY, FOLDER);
  try {
    for (const folder of names) {
      await makeFolder(`${within(parent)}/${folder}`);
      const child = await open(`${within(parent)}/${folder}`, FOLDER);
      await parent.close();
      parent = child;
    }
    return await write(within(parent), name);
  } catch (error) {
    const [kind, reason] = REFUSALS[(error as NodeJS.ErrnoException).code ?? ''] ?? [];
    throw kind ? new PaddockError(kind, `${quote(path)} cannot be written: ${reason}.`) : error;
  } finally {
    await parent.close();
  }
}

async function makeFolder(path: string): Promise<void> {
  await mkdir(path, 0o755).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST') throw error;
  });
}

/** Writes a file whole or not at all, and returns its stamp. */
export function writeFileEntry(
  path: string,
  { size, mode, mtime }: { size: number; mode: number; mtime?: Date },
  body: AsyncIterable<Buffer>,
): Promise<string> {
  return inParent(path, async (folder, name) => {
    const partial = `${folder}/.paddock-upload-${Math.random().toString(36).slice(2)}`;
    const file = await open(partial, 'wx', 0o600);
    try {
      for await (const chunk of body) await file.appendFile(chunk);
      if ((await file.stat()).size !== size) throw new PaddockError('invalid', 'The upload was cut off.');
      await file.chmod(mode);
      if (mtime) await file.utimes(mtime, mtime);
      await rename(partial, `${folder}/${name}`);
      return stampOf(await file.stat({ bigint: true }));
    } catch (error) {
      await rm(partial, { force: true });
      throw error;
    } finally {
      await file.close();
    }
  });
}

export function writeFolderEntry(path: string): Promise<void> {
  return inParent(path, async (folder, name) => {
    await makeFolder(`${folder}/${name}`);
    if (!(await lstat(`${folder}/${name}`)).isDirectory())
      throw new PaddockError('conflict', `${quote(path)} is not a folder.`);
  });
}

export function writeLinkEntry(path: string, target: string): Promise<void> {
  return inParent(path, async (folder, name) => {
    await rm(`${folder}/${name}`, { force: true });
    await symlink(target, `${folder}/${name}`);
  });
}
