import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileInfo, Paddock, Session } from '@paddock/client';
import { PaddockError, quote, WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import type { FileSource } from './download';

const LAST_SAVE_SECONDS = 60;

/** The saved workspace of a session that has ended. Its listing has no modes, so each file counts as private. */
export async function keptFiles(
  { files, cluster }: Paddock,
  { session_id: id, container_id }: Session,
  signal: AbortSignal,
): Promise<FileSource> {
  // Its container saves once more before it goes.
  for (
    let waits = 0;
    waits < LAST_SAVE_SECONDS && (await cluster.container(container_id).catch(() => undefined));
    waits += 1
  )
    await sleep(1000, undefined, { signal });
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
