import { createHash, type Hash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, pipeline as chain, Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import {
  isErrorOfKind,
  PaddockError,
  randomName,
  type Manifest,
  type Restoration,
  type SnapshotLocation,
  type SnapshotPart,
} from '@paddock/contracts';
import { Settings } from '@paddock/service';
import { openSnapshotStore, type SnapshotStore } from '@paddock/storage';

const KEPT_STORES = 100;

class Digest extends Transform {
  bytes = 0;
  readonly hash: Hash = createHash('sha256');

  override _transform(chunk: Buffer, _encoding: string, done: (error: null, chunk: Buffer) => void): void {
    this.bytes += chunk.length;
    this.hash.update(chunk);
    done(null, chunk);
  }
}

/** Moves the parts of snapshots between a folder of this node and their stores. */
@Injectable()
export class Artifacts {
  private readonly stores = new Map<string, SnapshotStore>();
  private readonly scratch: string;
  private readonly cleared: Promise<unknown>;

  constructor(private readonly settings: Settings) {
    this.scratch = join(settings.dataDirectory, 'node/transfers');
    this.cleared = rm(this.scratch, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
  }

  async inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
    await this.cleared;
    await mkdir(this.scratch, { recursive: true, mode: 0o700 });
    const folder = await mkdtemp(`${this.scratch}/`);
    return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
  }

  /** Throws unless the store can be used. */
  async check(location: SnapshotLocation): Promise<void> {
    await (await this.open(location)).check();
  }

  /** Each try has keys of its own, so a late one can never spoil what an earlier one stored. */
  async upload(
    location: SnapshotLocation,
    folder: string,
    name: SnapshotPart,
    signal?: AbortSignal,
  ): Promise<Manifest['parts'][number]> {
    const store = await this.open(location);
    const [key, digest] = [`${location.prefix}/${name}-${randomName(8)}`, new Digest()];
    const packing = location.compression === 'gzip' ? createGzip({ level: 1 }) : new PassThrough();
    await store
      .put(
        key,
        chain(createReadStream(join(folder, name), { signal }), packing, digest, () => undefined),
      )
      .finally(() => digest.destroy());
    return { name, key, bytes: digest.bytes, sha256: digest.hash.digest('hex') };
  }

  /** Resolves only if every part that its `fit` names is as it was stored. */
  async download({ location, manifest }: Restoration, folder: string, signal: AbortSignal): Promise<void> {
    if (manifest.format !== 1) throw new PaddockError('invalid', 'The snapshot was made by a later release.');
    const store = await this.open(location);
    for (const { name, key, sha256 } of manifest.parts.filter((part) => manifest.fit[part.name])) {
      const damaged = new PaddockError('invalid', `The snapshot's ${name} is damaged or missing.`);
      const digest = new Digest();
      const unpacking = location.compression === 'gzip' ? createGunzip() : new PassThrough();
      try {
        await pipeline(await store.get(key), digest, unpacking, createWriteStream(join(folder, name)), {
          signal,
        });
      } catch (error) {
        throw isErrorOfKind(error, 'file_not_found') || (error as { code?: string }).code?.startsWith('Z_')
          ? damaged
          : error;
      }
      if (digest.hash.digest('hex') !== sha256) throw damaged;
    }
  }

  async discard(location: SnapshotLocation): Promise<void> {
    await (await this.open(location)).deleteAll(`${location.prefix}/`).catch((error: unknown) => {
      if (!isErrorOfKind(error, 'file_not_found')) throw error;
    });
  }

  private async open(location: SnapshotLocation): Promise<SnapshotStore> {
    const { env, s3, dataDirectory } = this.settings;
    const name = `${location.type} ${location.bucket}`;
    const folder = env.PADDOCK_SNAPSHOT_DIR ?? join(dataDirectory, 'snapshots');
    const store =
      this.stores.get(name) ??
      (await openSnapshotStore(location, {
        folder,
        s3,
        azureConnectionString: env.PADDOCK_AZURE_CONNECTION_STRING,
      }));
    if (this.stores.size >= KEPT_STORES) this.stores.clear();
    this.stores.set(name, store);
    return store;
  }
}
