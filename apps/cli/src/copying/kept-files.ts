import { posix } from 'node:path';
import type { FileInfo, Paddock } from '@paddock/client';
import { PaddockError, quote, WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import type { FileSource } from './download';

/** The saved workspace of a session that has ended. Its listing has no modes, so each file counts as private. */
export function keptFiles({ files }: Paddock, id: string): FileSource {
  const absolute = (path: string): string => posix.resolve(WORKSPACE_DIRECTORY, path);
  const relative = (path: string): string => posix.relative(WORKSPACE_DIRECTORY, absolute(path));
  const list = async (path: string): Promise<FileInfo[]> =>
    (await files.listAll(id, relative(path))).map(({ path, size, modified_at }) => ({
      path: absolute(path),
      type: 'file',
      size,
      modified_at,
      mode: 600,
    }));
  return {
    list,
    read: (path, signal) => files.download(id, relative(path), signal),
    async info(path): Promise<FileInfo> {
      const [first] = /^\.\.(\/|$)/.test(relative(path)) ? [] : await list(path);
      if (first)
        return first.path === absolute(path) ? first : { ...first, path: absolute(path), type: 'directory' };
      throw new PaddockError(
        'file_not_found',
        `${id} has ended, and has kept no file at ${quote(path)}.`,
        `Only what it saved of ${WORKSPACE_DIRECTORY} is kept, and only for a while.`,
      );
    },
  };
}
