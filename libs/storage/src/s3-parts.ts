import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KIB, MIB } from '@paddock/contracts';
import { Semaphore } from 'async-mutex';

/** A part is the smallest that S3 takes. A body that is `small` is never put in a file. */
const SIZES = { part: 5 * MIB, small: 256 * KIB };
/** For the whole process. */
const turns = new Semaphore(4);
const spareBuffers: Buffer[] = [];

export type SendPart = (bytes: Buffer, last: boolean) => Promise<void>;

async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `paddock-part-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

function sendFrom(file: FileHandle, length: number, send: (bytes: Buffer) => Promise<void>): Promise<void> {
  return turns.runExclusive(async () => {
    const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(SIZES.part);
    const { bytesRead } = await file.read(buffer, 0, length, 0);
    if (bytesRead !== length) throw new Error('A part was not read back whole');
    await send(buffer.subarray(0, length));
    // Not after a failure, when a socket may still be sending from it.
    spareBuffers.push(buffer);
  });
}

/**
 * Cuts a body into parts, of which there is always a last. Each gathers in a file, and is in memory only while it is
 * sent. So memory does not grow with the number of uploads, and a slow one holds up no other.
 */
export async function inParts(body: AsyncIterable<Uint8Array>, send: SendPart, sizes = SIZES): Promise<void> {
  const held: Uint8Array[] = [];
  let [seen, filled] = [0, 0];
  let file: FileHandle | undefined;
  const append = async (into: FileHandle, chunk: Uint8Array): Promise<void> => {
    for (let start = 0; start < chunk.length;) {
      if (filled === sizes.part) {
        await sendFrom(into, filled, (bytes) => send(bytes, false));
        filled = 0;
      }
      const length = Math.min(chunk.length - start, sizes.part - filled);
      const { bytesWritten } = await into.write(chunk, start, length, filled);
      filled += bytesWritten;
      start += bytesWritten;
    }
  };
  try {
    for await (const chunk of body) {
      held.push(chunk);
      if ((seen += chunk.length) <= sizes.small) continue;
      file ??= await openNameless();
      for (const each of held.splice(0)) await append(file, each);
    }
    await (file ? sendFrom(file, filled, (bytes) => send(bytes, true)) : send(Buffer.concat(held), true));
  } finally {
    await file?.close();
  }
}
