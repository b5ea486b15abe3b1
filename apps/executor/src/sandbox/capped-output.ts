import type { Readable } from 'node:stream';

/** Keeps the start of a stream, and reads the rest only so that its writer is never blocked. */
export class CappedOutput {
  truncated = false;
  readonly closed: Promise<void>;
  private buffer = Buffer.alloc(0);
  private length = 0;

  constructor(
    stream: Readable,
    private readonly maxBytes: number,
  ) {
    stream.on('data', (chunk: Buffer) => this.add(chunk)).on('error', () => undefined);
    this.closed = new Promise((resolve) => stream.once('close', resolve));
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** One growing buffer: a list of chunks would cost a hundred times its content if they came a byte at a time. */
  private add(chunk: Buffer): void {
    const needed = Math.min(this.length + chunk.length, this.maxBytes);
    this.truncated ||= this.length + chunk.length > this.maxBytes;
    if (needed > this.buffer.length)
      this.buffer = Buffer.concat([this.bytes], Math.min(2 * needed, this.maxBytes));
    this.length += chunk.copy(this.buffer, this.length);
  }
}
