import { constants, openAsBlob, type Stats } from 'node:fs';
import { access, lstat, readdir, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Execd } from '@paddock/client';
import { PaddockError } from '@paddock/contracts/executor';
import { note } from '../output/print';
import { withProgress } from './progress';

export interface Upload {
  local: string;
  remote: string;
  stats: Stats;
}

/** A link inside a folder is not followed: it could lead to files that were not meant for the sandbox. */
export async function planUpload(source: string, target: string): Promise<Upload[]> {
  const plan: Upload[] = [];
  const visit = async (local: string, remote: string, stats: Stats): Promise<void> => {
    if (!stats.isFile() && !stats.isDirectory()) {
      if (local === source) throw new PaddockError('invalid', `${local} is neither a file nor a folder.`);
      return note(`paddock: Left out ${local}, which is neither a file nor a folder.`);
    }
    await access(local, constants.R_OK);
    plan.push({ local, remote, stats });
    for (const name of stats.isDirectory() ? await readdir(local) : [])
      await visit(join(local, name), posix.join(remote, name), await lstat(join(local, name)));
  };
  await visit(source, target, await stat(source));
  return plan;
}

export async function upload(execd: Execd, plan: Upload[], signal: AbortSignal): Promise<void> {
  const files = plan.filter(({ stats }) => stats.isFile());
  const folders = plan.filter(({ stats }) => stats.isDirectory()).map(({ remote }) => remote);
  if (folders.length > 0) await execd.files.makeFolders(folders, signal);
  await withProgress(
    files.reduce((sum, { stats }) => sum + stats.size, 0),
    async (onProgress) => {
      for (const { local, remote, stats } of files)
        await execd.files.write(remote, await openAsBlob(local), {
          mode: Number(((stats.mode & 0o755) | 0o600).toString(8)),
          onProgress,
          signal,
        });
    },
  );
}
