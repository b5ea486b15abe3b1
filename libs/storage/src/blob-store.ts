import type { Readable } from 'node:stream';
import { BlobServiceClient, type ContainerClient } from '@azure/storage-blob';
import { MIB, PaddockError } from '@paddock/contracts';
import type { SnapshotStore } from './open-snapshot-store';

const BLOCK_BYTES = 8 * MIB;

/** A container of Azure's Blob Storage. Blocks that are never committed are not seen, and Azure removes them. */
export class BlobStore implements SnapshotStore {
  private readonly container: ContainerClient;

  constructor(connectionString: string, container: string) {
    const retryOptions = { maxTries: 3, retryDelayInMs: 500 };
    this.container = BlobServiceClient.fromConnectionString(connectionString, {
      retryOptions,
    }).getContainerClient(container);
  }

  async put(key: string, body: Readable): Promise<void> {
    await this.container
      .getBlockBlobClient(key)
      .uploadStream(body, BLOCK_BYTES, 2)
      .catch((error: unknown) => (error === body.errored ? Promise.reject(error) : fail(error)));
  }

  async get(key: string): Promise<Readable> {
    return (await this.container.getBlobClient(key).download().catch(fail)).readableStreamBody as Readable;
  }

  async deleteAll(prefix: string): Promise<void> {
    try {
      for await (const { name } of this.container.listBlobsFlat({ prefix }))
        await this.container.getBlobClient(name).deleteIfExists();
    } catch (error) {
      fail(error);
    }
  }

  async check(): Promise<void> {
    if (!(await this.container.exists().catch(fail))) await this.container.createIfNotExists().catch(fail);
  }
}

function fail(cause: unknown): never {
  const { statusCode } = cause as { statusCode?: number };
  if (statusCode === 404) throw new PaddockError('file_not_found', 'The file is no longer stored.');
  throw new PaddockError(
    'unavailable',
    statusCode === 403
      ? 'The blob store refuses its credentials.'
      : 'The blob store cannot be used just now.',
    undefined,
    { cause },
  );
}
