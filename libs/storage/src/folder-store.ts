import { createWriteStream } from 'node:fs';
import { access, constants, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { PaddockError } from '@paddock/contracts';
import { ObjectStore, type ByteRange } from './object-store';

export class FolderStore extends ObjectStore {
  constructor(private readonly root: string) {
    super();
  }

  async put(key: string, body: Readable): Promise<void> {
    const path = this.pathOf(key);
    const partial = `${path}.partial`;
    // The body may fail before the pipeline listens to it. The pipeline still sees that it has.
    body.on('error', () => undefined);
    try {
      const firstMade = await makeFolder(dirname(path));
      const file = await open(partial, 'wx', 0o600);
      await pipeline(body, createWriteStream('', { fd: file }));
      await sync(partial);
      await rename(partial, path);
      for (let folder = dirname(path); ; folder = dirname(folder)) {
        await sync(folder);
        if (!firstMade || folder === dirname(firstMade)) break;
      }
    } catch (error) {
      await rm(partial, { force: true });
      if (!['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      throw new PaddockError('unavailable', 'The disk of the object store is full.', undefined, {
        cause: error,
      });
    }
  }

  async get(key: string, range?: ByteRange): Promise<Readable> {
    const file = await open(this.pathOf(key)).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT'
        ? new PaddockError('file_not_found', 'The file is no longer stored.')
        : error;
    });
    return file.createReadStream(range);
  }

  async delete(key: string): Promise<void> {
    await rm(this.pathOf(key), { force: true });
  }

  async deleteAll(prefix: string): Promise<void> {
    await rm(this.pathOf(prefix), { recursive: true, force: true });
  }

  presign(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async check(): Promise<void> {
    await mkdir(this.root, { recursive: true, mode: 0o700 });
    await access(this.root, constants.W_OK);
  }

  private pathOf(key: string): string {
    if (!/^[\w-]+(\/[\w-]+)+\/?$/.test(key)) throw new Error(`${JSON.stringify(key)} is not an object key`);
    return join(this.root, key);
  }
}

/** Returns the first one that it made. A recursive `mkdir` would report a full disk as a missing folder. */
async function makeFolder(path: string, withParents = true): Promise<string | undefined> {
  try {
    await mkdir(path, { mode: 0o700 });
    return path;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') return undefined;
    if (code !== 'ENOENT' || !withParents) throw error;
    const first = await makeFolder(dirname(path));
    const own = await makeFolder(path, false);
    return first ?? own;
  }
}

async function sync(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}
