import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';

/** Of the start and of the end, each. An error is usually at the end. */
const KEPT_CHARACTERS = 10_000;
const IMAGES = 8;
const IMAGE_BYTES = 3 * 1024 * 1024;

/** What a tool tells a model, cut to what a model can read. It holds no more than that, however much is added. */
export class Transcript {
  private head = '';
  private tail = '';
  private length = 0;
  private readonly images: CallToolResult['content'] = [];

  add(text: string): this {
    const room = KEPT_CHARACTERS - this.head.length;
    this.head += text.slice(0, room);
    this.tail = (this.tail + text.slice(room)).slice(-KEPT_CHARACTERS);
    this.length += text.length;
    return this;
  }

  addLine(text: string): this {
    return this.add(`${/(^|\n)$/.test(this.tail.slice(-1) || this.head.slice(-1)) ? '' : '\n'}${text}\n`);
  }

  addImage(data: string, mimeType: string): this {
    const bytes = Buffer.from(data, 'base64');
    if (this.images.length >= IMAGES || bytes.length > IMAGE_BYTES)
      return this.addLine(`[An image was left out: a reply has at most ${IMAGES}, of up to 3 MiB each.]`);
    this.images.push({ type: 'image', data: bytes.toString('base64'), mimeType });
    return this;
  }

  toResult(isError = false): CallToolResult {
    const cut = this.length - this.head.length - this.tail.length;
    const notice = `\n[${cut} characters were cut here. To see them, write the output to a file, and read or search that in parts.]\n`;
    // A cut may fall inside a character.
    const text = Buffer.from(this.head + (cut > 0 ? notice : '') + this.tail).toString();
    const words =
      text || this.images.length === 0 ? [{ type: 'text' as const, text: text || '(no output)' }] : [];
    return { content: [...words, ...this.images], isError };
  }
}
