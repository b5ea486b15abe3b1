import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { removeAllContainers } from '@paddock/runtime';
import { claimDataFolder } from './data-folder';

export async function down(): Promise<void> {
  const directory = await claimDataFolder();
  await removeAllContainers(join(directory, 'node/runtime'));
  await rm(join(directory, 'node/containers'), { recursive: true, force: true });
  console.log(`No sandbox of ${directory} is left.`);
}
