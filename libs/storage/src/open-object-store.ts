import { FolderStore } from './folder-store';
import { objectFolder, type StorageSettings } from './keys';
import type { ObjectStore } from './object-store';

export async function openObjectStore(settings: StorageSettings): Promise<ObjectStore> {
  if (!settings.s3) return new FolderStore(objectFolder(settings));
  // The AWS SDK costs every process that loads it time and memory.
  const { S3Store } = await import('./s3-store.js');
  return new S3Store(settings.s3);
}
