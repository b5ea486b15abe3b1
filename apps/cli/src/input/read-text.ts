import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { bytesUpTo } from '@paddock/client';
import { MIB, PaddockError, textIn } from '@paddock/contracts/executor';

const TEXT_BYTES = 16 * MIB;

/** A script or a file of settings, as if it had been saved as UTF-8 with LF. `-` is the standard input. */
export async function readText(path: string): Promise<string> {
  const source = Readable.toWeb(path === '-' ? process.stdin : createReadStream(path));
  const bytes = await bytesUpTo(TEXT_BYTES, source as ReadableStream<Uint8Array>).catch((error: Error) => {
    throw Object.assign(error, { path });
  });
  if (!bytes) throw new PaddockError('too_large', `${path} is larger than 16 MiB.`);
  const text = textIn(bytes);
  if (text === undefined)
    throw new PaddockError('invalid', `${path} is not text in UTF-8 or UTF-16.`, 'Save it as UTF-8.');
  return text.replace(text.includes('\n') ? /\r\n/g : /\r/g, '\n');
}
