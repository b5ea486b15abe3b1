import { StringDecoder } from 'node:string_decoder';

/** A longer line is passed on in pieces. */
const LINE_CHARACTERS = 1024 * 1024;

/** Cuts output into the texts that clients expect: a line without its ending, and "\n" for an empty line. */
export class Lines {
  private readonly decoder = new StringDecoder();
  private rest = '';
  private afterReturn = false;

  add(bytes: Buffer): string[] {
    const decoded = this.decoder.write(bytes);
    if (decoded === '') return [];
    const lines = (this.afterReturn ? decoded.replace(/^\n/, '') : decoded).split(/\r\n|\r|\n/);
    this.afterReturn = decoded.endsWith('\r');
    lines[0] = this.rest + lines[0];
    this.rest = lines.pop() ?? '';
    const texts = lines.map((line) => line || '\n');
    if (this.rest.length < LINE_CHARACTERS) return texts;
    texts.push(this.rest);
    this.rest = '';
    return texts;
  }

  end(): string[] {
    const rest = this.rest + this.decoder.end();
    this.rest = '';
    return rest ? [rest] : [];
  }
}
