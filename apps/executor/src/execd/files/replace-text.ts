import { encode, encodingOf } from './text-encoding';

/** Replaces every occurrence, in the file's own encoding and line endings. No other byte changes. */
export function replaceText(
  content: Buffer,
  old: string,
  replacement: string,
): { content: Buffer; count: number } {
  const encoding = encodingOf(content);
  const toWindows = (text: string): string => text.replace(/\r?\n/g, '\r\n');
  const windows =
    !content.includes(encode(old, encoding)) && content.includes(encode(toWindows(old), encoding));
  const [from, to] = [old, replacement].map((text) => encode(windows ? toWindows(text) : text, encoding)) as [
    Buffer,
    Buffer,
  ];
  const pieces: Buffer[] = [];
  let done = 0;
  for (let at = content.indexOf(from); at >= 0; at = content.indexOf(from, Math.max(at + 1, done))) {
    if (encoding !== 'utf-8' && at % 2 === 1) continue;
    pieces.push(content.subarray(done, at), to);
    done = at + from.length;
  }
  return { content: Buffer.concat([...pieces, content.subarray(done)]), count: pieces.length / 2 };
}
