import { closeSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { MIB } from '@paddock/contracts/executor';

const REPLY_BYTES = 8 * MIB;

/** A background command's output. It is in a file with no name, so it counts against the disk and no `rm` takes it. */
export class CommandLog {
  private descriptor?: number;
  private size = 0;
  /** Whether some of it found no room. */
  incomplete = false;

  constructor(id: string) {
    const path = `/tmp/.paddock-${id}.log`;
    this.descriptor = openSync(path, 'wx+', 0o600);
    rmSync(path);
  }

  add(bytes: Buffer): void {
    if (this.descriptor === undefined) return;
    try {
      const written = writeSync(this.descriptor, bytes, 0, bytes.length, this.size);
      this.size += written;
      this.incomplete ||= written < bytes.length;
    } catch {
      this.incomplete = true;
    }
  }

  read(cursor: number): { bytes: Buffer; next: number } {
    const start = Math.min(cursor, this.size);
    const bytes = Buffer.alloc(Math.min(this.size - start, REPLY_BYTES + 1));
    if (this.descriptor !== undefined) readSync(this.descriptor, bytes, 0, bytes.length, start);
    let end = Math.min(bytes.length, REPLY_BYTES);
    // Clients decode each reply by itself, so it must not end inside a character.
    while (end > REPLY_BYTES - 3 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end -= 1;
    return { bytes: bytes.subarray(0, end), next: start + end };
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
