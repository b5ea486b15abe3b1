import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { finished, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { decodeText, KIB } from '@paddock/contracts/executor';
import type { Busboy } from 'busboy';
import type { Workload } from '../../machine/workload';
import { badRequest, ExecdError } from '../http/execd-error';
import { Fields } from '../http/fields';
import { readOwnership } from './ownership';
import { writeWhole } from './write-whole';

const METADATA_BYTES = 64 * KIB;
const WAITING_METADATA = 10_000;

async function parserFor(request: IncomingMessage): Promise<Busboy> {
  const { default: busboy } = await import('busboy');
  try {
    if (!request.headers['content-type']?.startsWith('multipart/')) throw new Error('It is of another type');
    return busboy({ headers: request.headers, limits: { fieldSize: METADATA_BYTES } });
  } catch {
    throw badRequest('The body must be multipart/form-data.', 'INVALID_FILE');
  }
}

async function readMetadata(part: Readable): Promise<Fields> {
  let size = 0;
  part.on(
    'data',
    (chunk: Buffer) => (size += chunk.length) > METADATA_BYTES && part.destroy(new Error('it is too large')),
  );
  try {
    const fields = new Fields(JSON.parse(decodeText(await buffer(part))));
    fields.required('path');
    return fields;
  } catch (error) {
    throw badRequest(
      `A metadata part is not a JSON object with a path: ${(error as Error).message}`,
      'INVALID_FILE_METADATA',
    );
  }
}

/** Parts named `metadata` and `file` pair up by position. Files before a failure stay written. */
export async function receiveUpload(
  workload: Workload,
  request: IncomingMessage,
  resolve: (path: string) => string,
): Promise<void> {
  const parser = await parserFor(request);
  const broken = (): ExecdError =>
    badRequest('The multipart body is malformed or was cut off.', 'INVALID_FILE');
  parser.on(
    'field',
    (name, text) => name === 'metadata' && parser.emit('file', name, Readable.from([Buffer.from(text)])),
  );
  parser.on('file', (_name, part) => part.on('error', () => undefined));
  const parts = on(parser, 'file', { close: ['close'] }) as AsyncIterable<[string, Readable]>;
  finished(request, (error) => error && parser.destroy(broken()));
  request.pipe(parser.on('error', () => undefined));
  const waiting: Fields[] = [];
  let written = 0;
  try {
    for await (const [name, part] of parts) {
      if (name === 'metadata' && waiting.push(await readMetadata(part)) > WAITING_METADATA) throw broken();
      if (name !== 'file') {
        part.resume();
        continue;
      }
      const metadata = waiting.shift();
      if (!metadata)
        throw badRequest('Each file part needs a metadata part before it.', 'INVALID_FILE_METADATA');
      await writeWhole(workload, resolve(metadata.required('path')), readOwnership(metadata), part);
      written += 1;
    }
  } catch (error) {
    throw parser.errored && !(error instanceof ExecdError) ? broken() : error;
  } finally {
    request.unpipe(parser);
  }
  if (waiting.length > 0) throw badRequest('A metadata part has no file part.', 'INVALID_FILE_CONTENT');
  if (written === 0) throw badRequest('The body has no metadata part.', 'INVALID_FILE_METADATA');
}
