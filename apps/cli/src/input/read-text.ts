import { createReadStream } from 'node:fs';
import { MIB, PaddockError, textIn } from '@paddock/contracts/executor';

const TEXT_BYTES = 16 * MIB;

/** A script or a file of settings, as if it had been saved as UTF-8 with LF. `-` is the standard input. */
export async function readText(path: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (path === '-'
      ? process.stdin
      : createReadStream(path)) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > TEXT_BYTES)
        throw new PaddockError('too_large', `${path} is larger than 16 MiB.`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw Object.assign(error as Error, { path });
  }
  const text = textIn(Buffer.concat(chunks));
  if (text === undefined)
    throw new PaddockError('invalid', `${path} is not text in UTF-8 or UTF-16.`, 'Save it as UTF-8.');
  return text.replace(text.includes('\n') ? /\r\n/g : /\r/g, '\n');
}
