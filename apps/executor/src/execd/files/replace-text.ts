import { MIB } from '@paddock/contracts/executor';
import { badRequest } from '../http/execd-error';
import { encode, encodingOf } from './text-encoding';

const RESULT_BYTES = 64 * MIB;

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
  const forEachMatch = (visit: (done: number, at: number) => void): number => {
    let done = 0;
    for (let at = content.indexOf(from); at >= 0; at = content.indexOf(from, Math.max(at + 1, done))) {
      if (encoding !== 'utf-8' && at % 2 === 1) continue;
      visit(done, at);
      done = at + from.length;
    }
    return done;
  };
  // Counted first: a piece for each of millions of matches would not fit a small sandbox's memory.
  let count = 0;
  forEachMatch(() => (count += 1));
  const size = content.length + count * (to.length - from.length);
  if (size > RESULT_BYTES) throw badRequest(`The file would grow to over ${RESULT_BYTES / MIB} MiB.`);
  const result = Buffer.allocUnsafe(size);
  let filled = 0;
  const rest = forEachMatch((done, at) => {
    filled += content.copy(result, filled, done, at);
    filled += to.copy(result, filled);
  });
  content.copy(result, filled, rest);
  return { content: result, count };
}
