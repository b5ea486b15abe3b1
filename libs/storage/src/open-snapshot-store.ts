import { PaddockError, type SnapshotClass } from '@paddock/contracts';
import { FolderStore } from './folder-store';
import type { S3Settings } from './keys';
import type { ObjectStore } from './object-store';

export type SnapshotStore = Pick<ObjectStore, 'put' | 'get' | 'deleteAll' | 'check'>;

export interface SnapshotStoreSettings {
  folder: string;
  s3?: S3Settings;
  azureConnectionString?: string;
}

/** A class names only a bucket. Where the store is comes from the settings, so no caller can send our credentials elsewhere. */
export async function openSnapshotStore(
  { type, bucket = '' }: SnapshotClass,
  { folder, s3, azureConnectionString }: SnapshotStoreSettings,
): Promise<SnapshotStore> {
  if (type === 'Local') return new FolderStore(folder);
  if (type === 'S3' && s3) return new (await import('./s3-store.js')).S3Store({ ...s3, bucket });
  if (type === 'BlobStore' && azureConnectionString)
    return new (await import('./blob-store.js')).BlobStore(azureConnectionString, bucket);
  throw new PaddockError(
    'invalid',
    `The node has no ${type === 'S3' ? 'PADDOCK_S3_BUCKET' : 'PADDOCK_AZURE_CONNECTION_STRING'}, which a class of type ${type} needs.`,
  );
}
