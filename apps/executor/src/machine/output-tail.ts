/** The end of a stream, and how much of it there has been. */
export class OutputTail {
  total = 0;
  private ring?: Buffer;

  constructor(private readonly maxBytes: number) {}

  add(bytes: Buffer): void {
    this.ring ??= Buffer.allocUnsafeSlow(this.maxBytes);
    const kept = bytes.subarray(-this.maxBytes);
    this.total += bytes.length;
    const copied = kept.copy(this.ring, (this.total - kept.length) % this.maxBytes);
    kept.copy(this.ring, 0, copied);
  }

  /** What is still kept from an offset on, and where that begins. */
  since(wanted = 0): { offset: number; bytes: Buffer } {
    const offset = Math.min(Math.max(wanted, this.total - this.maxBytes), this.total);
    const start = offset % this.maxBytes;
    const pieces = this.ring ? [this.ring.subarray(start), this.ring.subarray(0, start)] : [];
    return { offset, bytes: Buffer.concat(pieces, this.total - offset) };
  }
}
