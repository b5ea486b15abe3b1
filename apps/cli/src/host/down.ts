import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { claimDataFolder } from './data-folder';
import { runtimeOf } from './host-settings';

export async function down(): Promise<void> {
  const directory = await claimDataFolder();
  await runtimeOf(directory).removeAll();
  await rm(join(directory, 'node/containers'), { recursive: true, force: true });
  console.log(`No sandbox of ${directory} is left.`);
}
