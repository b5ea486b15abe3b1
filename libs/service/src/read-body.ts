import { finished, type Readable } from 'node:stream';
import { PaddockError } from '@paddock/contracts';

/** Reads a whole body of a bounded size. It never destroys the stream, so that a refusal can still be sent. */
export function readBody(body: Readable, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const collect = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= maxBytes) return void chunks.push(chunk);
      body.off('data', collect);
      chunks.length = 0;
      reject(new PaddockError('too_large', `The body is larger than the limit of ${maxBytes} bytes.`));
    };
    body.on('data', collect);
    finished(body, { writable: false }, (error) =>
      error ? reject(new PaddockError('invalid', 'The body was cut off.')) : resolve(Buffer.concat(chunks)),
    );
  });
}
