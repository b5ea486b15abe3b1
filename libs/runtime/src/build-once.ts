import { existsSync } from 'node:fs';
import { chmod, mkdir, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { removeTree } from './remove-tree';

/** Fills a folder unless it is there. It appears whole or not at all, so a crash leaves none that only looks done. */
export async function buildOnce(directory: string, fill: (draft: string) => Promise<void>): Promise<string> {
  if (existsSync(directory)) return directory;
  const draft = `${directory}.draft`;
  await removeTree(draft);
  await mkdir(draft, { recursive: true });
  await chmod(dirname(draft), 0o755);
  try {
    await fill(draft);
    await rename(draft, directory);
  } catch (error) {
    await removeTree(draft);
    throw error;
  }
  return directory;
}
