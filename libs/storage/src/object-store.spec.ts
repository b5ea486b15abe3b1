import { randomBytes } from 'node:crypto';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { MIB } from '@paddock/contracts';
import { eventually, startS3 } from '@paddock/testing';
import { FolderStore } from './folder-store';
import type { ObjectStore } from './object-store';
import { S3Store } from './s3-store';

describe.each(['folder', 's3'])('the %s store', (kind) => {
  let store: ObjectStore, server, directory: string;
  const put = (key: string, bytes: Buffer) => store.put(key, Readable.from([bytes]));
  const get = async (key: string, range?) => buffer(await store.get(key, range));

  beforeAll(async () => {
    directory = await mkdtemp(join(tmpdir(), 'paddock-store-'));
    store = new FolderStore(directory);
    if (kind === 's3') {
      server = await startS3();
      const env = await server.createBucket();
      Object.assign(process.env, env);
      store = new S3Store({
        bucket: env.PADDOCK_S3_BUCKET,
        endpoint: env.PADDOCK_S3_ENDPOINT,
        region: env.AWS_REGION,
      });
    }
    await eventually(() => store.check());
  }, 120_000);

  afterAll(async () => {
    await server?.stop();
    await rm(directory, { recursive: true });
  });

  it.each([0, 1000, 11 * MIB])('keeps %d bytes exactly', async (size) => {
    const bytes = randomBytes(size);
    await put(`sizes/${size}`, bytes);
    expect((await get(`sizes/${size}`)).equals(bytes)).toBe(true);
  });

  it('reads ranges', async () => {
    await put('ranges/a', Buffer.from('0123456789'));
    expect(String(await get('ranges/a', { start: 2, end: 4 }))).toBe('234');
    expect(String(await get('ranges/a', { start: 7 }))).toBe('789');
  });

  it.each([10, 11 * MIB])(
    'keeps nothing of a body that fails after %d bytes, and throws its error',
    async (size) => {
      const failure = new Error('cut off');
      async function* body() {
        yield Buffer.alloc(size);
        throw failure;
      }
      await expect(store.put('broken/a', Readable.from(body()))).rejects.toBe(failure);
      await expect(get('broken/a')).rejects.toMatchObject({ kind: 'file_not_found' });
      expect(
        (await readdir(directory, { recursive: true })).filter((name) => name.startsWith('broken/')),
      ).toEqual([]);
    },
  );

  it('deletes a prefix, and not its neighbour', async () => {
    await Promise.all(['one/a/x', 'one/a/y', 'one/ab/x'].map((key) => put(key, Buffer.from(key))));
    await store.deleteAll('one/a/');
    await store.delete('one/a/x');
    await expect(get('one/a/y')).rejects.toMatchObject({ kind: 'file_not_found' });
    expect(String(await get('one/ab/x'))).toBe('one/ab/x');
  });
});
