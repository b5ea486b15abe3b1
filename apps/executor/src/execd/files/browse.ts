import type { Stats } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { Accounts } from '../../machine/accounts';
import { badRequest, ExecdError } from '../http/execd-error';

const MAX_RESULTS = 50_000;
const MAX_VISITED = 1_000_000;

export interface FileInfo {
  path: string;
  type: 'file' | 'directory' | 'symlink' | 'other';
  size: number;
  modified_at: string;
  created_at: string;
  owner: string;
  group: string;
  mode: number;
}

function typeOf(stats: Stats): FileInfo['type'] {
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'directory';
  return stats.isSymbolicLink() ? 'symlink' : 'other';
}

export async function describe(path: string, accounts: Accounts): Promise<FileInfo> {
  const stats = await lstat(path);
  return {
    path,
    type: typeOf(stats),
    size: stats.size,
    modified_at: stats.mtime.toISOString(),
    created_at: (stats.birthtimeMs > 0 ? stats.birthtime : stats.ctime).toISOString(),
    owner: accounts.userName(stats.uid),
    group: accounts.groupName(stats.gid),
    mode: Number((stats.mode & 0o777).toString(8)),
  };
}

/** By name, each folder followed by its contents. It follows no link, and passes over what vanishes or is closed to us. */
async function walk(
  root: string,
  depth: number,
  wanted: (path: string, isFolder: boolean) => boolean,
): Promise<FileInfo[]> {
  const accounts = new Accounts();
  const found: FileInfo[] = [];
  let visited = 0;
  const visit = async (folder: string, levels: number): Promise<void> => {
    const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
      folder === root ? Promise.reject(error) : [],
    );
    for (const entry of entries.sort((first, second) => (first.name < second.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      const info =
        wanted(path, entry.isDirectory()) && (await describe(path, accounts).catch(() => undefined));
      if (info) found.push(info);
      if (found.length > MAX_RESULTS || ++visited > MAX_VISITED)
        throw new ExecdError(
          413,
          'LIMIT_REACHED',
          `There are more than ${MAX_RESULTS} results or ${MAX_VISITED} entries. Ask for a smaller part.`,
        );
      if (entry.isDirectory() && levels > 1 && path !== '/proc') await visit(path, levels - 1);
    }
  };
  if (depth > 0) await visit(root, depth);
  return found;
}

export async function listDirectory(root: string, depth: number): Promise<FileInfo[]> {
  if (!(await lstat(root)).isDirectory()) throw badRequest(`${root} is not a folder.`);
  return walk(root, depth, () => true);
}

/** A pattern is matched against a file's name, and against its path from the root. */
export async function searchFiles(root: string, pattern: string): Promise<FileInfo[]> {
  if (pattern.length > 1024) throw badRequest('pattern must have at most 1024 characters.');
  const matches = (await import('picomatch')).default(pattern, { dot: true });
  if (!(await stat(root)).isDirectory())
    return matches(basename(root)) ? [await describe(root, new Accounts())] : [];
  return walk(
    root,
    Infinity,
    (path, isFolder) => !isFolder && (matches(basename(path)) || matches(relative(root, path))),
  );
}
