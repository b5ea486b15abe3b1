import { isUtf8 } from 'node:buffer';
import { chmodSync, lstatSync, readdirSync, type BigIntStats } from 'node:fs';
import { LIMITS } from '@paddock/contracts/executor';

export interface Scanned {
  type: 'file' | 'directory' | 'symlink';
  size: number;
  mode: number;
  mtimeMs: number;
  /** Differs whenever the entry has changed. */
  stamp: string;
}

export interface Scan {
  /** A folder comes before what it holds. */
  entries: Map<string, Scanned>;
  /** Why each of these cannot be saved. */
  unsaveable: Map<string, string>;
  /** False if the scan stopped at the limit. What it did not see may still be there. */
  complete: boolean;
  /** Gives back their modes to the entries that had to be opened up in order to be read. */
  close(): void;
}

/** Python's own byte-code folders. Nothing is lost with them. */
const CACHE_FOLDER = '__pycache__';

function accessNeeded(stats: BigIntStats): number {
  return stats.isDirectory() ? 0o500 : 0o400;
}

export function stampOf(stats: BigIntStats): string {
  if (stats.isDirectory()) return String(stats.mode);
  // Opening a closed file up changes its ctime, which then says nothing.
  const changed = Number(stats.mode) & accessNeeded(stats) ? stats.ctimeNs : 0;
  return [stats.mode, stats.size, stats.ino, stats.mtimeNs, changed].join();
}

function typeOf(stats: BigIntStats): Scanned['type'] | undefined {
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'directory';
  return stats.isSymbolicLink() ? 'symlink' : undefined;
}

/** For what a background process has just removed, or put something else in the place of. */
export function ignoreVanished(error: unknown): undefined {
  if (!['ENOENT', 'ENOTDIR', 'ELOOP', 'EINVAL'].includes((error as NodeJS.ErrnoException).code ?? ''))
    throw error;
  return undefined;
}

function unlessVanished<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch (error) {
    return ignoreVanished(error);
  }
}

/** Lists a workspace. It follows no link. */
export function scan(root: string): Scan {
  const opened: [path: string, mode: number][] = [];
  const result: Scan = {
    entries: new Map(),
    unsaveable: new Map(),
    complete: true,
    close: () => opened.reverse().forEach(([path, mode]) => unlessVanished(() => chmodSync(path, mode))),
  };
  // The next execution has to start in it.
  if ((lstatSync(root).mode & 0o700) !== 0o700) chmodSync(root, 0o755);
  const folders = [''];
  for (const folder of folders) {
    for (const name of unlessVanished(() => readdirSync(`${root}/${folder}`, { encoding: 'buffer' })) ?? []) {
      const path = folder + name.toString();
      if (result.entries.size + result.unsaveable.size >= LIMITS.workspaceEntries)
        return { ...result, complete: false };
      if (!isUtf8(name) || Buffer.byteLength(path) > LIMITS.pathBytes) {
        result.unsaveable.set(path, `its path is not UTF-8 of at most ${LIMITS.pathBytes} bytes`);
        continue;
      }
      const stats = unlessVanished(() => lstatSync(`${root}/${path}`, { bigint: true }));
      if (!stats) continue;
      const type = typeOf(stats);
      if (!type) result.unsaveable.set(path, 'it is not an ordinary file, folder or link');
      if (!type || (type === 'directory' && name.toString() === CACHE_FOLDER)) continue;
      const mode = Number(stats.mode) & 0o7777;
      if ((mode & accessNeeded(stats)) !== accessNeeded(stats)) {
        unlessVanished(() => chmodSync(`${root}/${path}`, mode | accessNeeded(stats)));
        opened.push([`${root}/${path}`, mode]);
      }
      const size = type === 'file' ? Number(stats.size) : 0;
      result.entries.set(path, { type, size, mode, mtimeMs: Number(stats.mtimeMs), stamp: stampOf(stats) });
      if (type === 'directory') folders.push(`${path}/`);
    }
  }
  return result;
}
