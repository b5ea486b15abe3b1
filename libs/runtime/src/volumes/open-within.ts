import { chmod, chown, mkdir, open, readlink, type FileHandle } from 'node:fs/promises';
import { ignoreMissing } from '../missing';

/** Names a file without opening it, so that a FIFO cannot block us. Node has no constant for it. */
const O_PATH = 0o10000000;

export interface Bounds {
  /** Real paths. */
  roots: string[];
  /** For folders that have to be made. */
  owner?: number;
  mode?: number;
  refusal: Error;
}

export function pathThrough(handle: FileHandle): string {
  return `/proc/self/fd/${handle.fd}`;
}

export function realPathOf(handle: FileHandle): Promise<string> {
  return readlink(pathThrough(handle));
}

export function isWithin(path: string, roots: string[]): boolean {
  return roots.some((root) => `${path}/`.startsWith(root.endsWith('/') ? root : `${root}/`));
}

/**
 * Opens `path` from the folder `start`, and makes the folders that it lacks. What is checked against the bounds is
 * the open file and not its name, so a link that is swapped in meanwhile leads nowhere.
 */
export async function openWithin(start: string, path: string, bounds: Bounds): Promise<FileHandle> {
  let current = await open(start, O_PATH);
  const assertWithin = async (): Promise<void> => {
    if (!isWithin(await realPathOf(current), bounds.roots)) throw bounds.refusal;
  };
  try {
    for (const name of path.split('/').filter(Boolean)) {
      const next = `${pathThrough(current)}/${name}`;
      let child = await open(next, O_PATH).catch(ignoreMissing);
      const made = !child && (await assertWithin().then(() => makeFolder(next)));
      child ??= await open(next, O_PATH);
      await current.close();
      current = child;
      if (!made) continue;
      await assertWithin();
      if (bounds.mode) await chmod(pathThrough(current), bounds.mode);
      if (bounds.owner) await chown(pathThrough(current), bounds.owner, bounds.owner);
    }
    await assertWithin();
    const stats = await current.stat();
    if (!stats.isDirectory() && !stats.isFile()) throw bounds.refusal;
    return current;
  } catch (error) {
    await current.close();
    // A link that leads nowhere or in a circle, or a file where a folder should be.
    const unusable = ['ENOENT', 'ELOOP', 'ENOTDIR', 'ENAMETOOLONG', 'EACCES', 'EROFS'];
    throw unusable.includes((error as NodeJS.ErrnoException).code ?? '') ? bounds.refusal : error;
  }
}

function makeFolder(path: string): Promise<boolean> {
  return mkdir(path).then(
    () => true,
    (error: NodeJS.ErrnoException) => (error.code === 'EEXIST' ? false : Promise.reject(error)),
  );
}
