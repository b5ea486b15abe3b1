import { PaddockError } from './errors';

/** UTF-8, or the UTF-16 that Windows tools write. JSON begins with an ASCII character, which gives that away. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = 'utf-16le';
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new PaddockError(
      'invalid',
      `The body is not valid ${encoding.toUpperCase()}.`,
      'Save and send it as UTF-8.',
    );
  }
}

/** For a file that may hold anything. Undefined if it is not text. */
export function textIn(bytes: Uint8Array): string | undefined {
  try {
    const text = decodeText(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}
