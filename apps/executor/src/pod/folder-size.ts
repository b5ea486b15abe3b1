import { lstatSync, readdirSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LIMITS } from '@paddock/contracts/executor';

const ENTRIES_PER_TURN = 500;

/** Code runs meanwhile, so it changes nothing, and passes over whatever has vanished or is closed. */
export async function folderSize(root: string): Promise<number> {
  const paths = [root];
  let bytes = 0;
  for (const [index, path] of paths.entries()) {
    if (index % ENTRIES_PER_TURN === 0) await nextTurn();
    try {
      const stats = lstatSync(path);
      if (stats.isFile()) bytes += stats.size;
      if (stats.isDirectory() && paths.length < LIMITS.workspaceEntries)
        for (const name of readdirSync(path))
          if (paths.length < LIMITS.workspaceEntries) paths.push(`${path}/${name}`);
    } catch {
      // It counts for nothing.
    }
  }
  return bytes;
}
