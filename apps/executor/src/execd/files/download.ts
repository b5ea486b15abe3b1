import { constants, open, type FileHandle } from 'node:fs/promises';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { wholeNumberIn, type Call } from '../http/call';
import { badRequest, ExecdError } from '../http/execd-error';
import { encodingOf } from './text-encoding';

export async function sendFile(call: Call, path: string): Promise<void> {
  const [offset, limit] = [wholeNumberIn(call.query, 'offset', 1), wholeNumberIn(call.query, 'limit', 1)];
  const byLines = offset !== undefined || limit !== undefined;
  if (byLines && call.request.headers.range) throw badRequest('Send either a Range, or offset and limit.');
  // Opening a FIFO would otherwise wait for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile()) throw badRequest(`${path} is not an ordinary file.`);
    if (!byLines) return await sendBytes(call, file, stats.size, basename(path));
    call.response.setHeader('Content-Type', 'text/plain; charset=utf-8');
    await pipeline(selectLines(file, offset ?? 1, limit ?? Infinity), call.response);
  } finally {
    await file.close();
  }
}

async function sendBytes(
  { request, response }: Call,
  file: FileHandle,
  size: number,
  name: string,
): Promise<void> {
  const [{ default: disposition }, { default: parseRange }] = await Promise.all([
    import('content-disposition'),
    import('range-parser'),
  ]);
  // A suffix longer than the file means all of it.
  const asked = request.headers.range?.replace(
    /^bytes=-(\d+)$/,
    (_, count: string) => `bytes=-${Math.min(Number(count), size)}`,
  );
  const ranges = asked ? parseRange(size, asked) : [];
  if (typeof ranges === 'number') {
    response.setHeader('Content-Range', `bytes */${size}`);
    throw new ExecdError(
      416,
      'INVALID_RANGE',
      `The range is malformed, or outside the file's ${size} bytes.`,
    );
  }
  const [range] = ranges;
  const { start, end } = range ?? { start: 0, end: size - 1 };
  response.writeHead(range ? 206 : 200, {
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': disposition(name, { fallback: name.replace(/[^ -~]|[\\/]/gu, '_') }),
    'Accept-Ranges': 'bytes',
    ...(range && { 'Content-Range': `bytes ${start}-${end}/${size}` }),
    // Files in /proc say that they are empty, and are not.
    ...(size > 0 && { 'Content-Length': end - start + 1 }),
  });
  const whole = async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let missing = end - start + 1;
    for await (const chunk of chunks) {
      missing -= chunk.length;
      yield chunk;
    }
    // It must not pass for whole, or leave its reader waiting.
    if (missing > 0) throw badRequest(`${name} shrank while it was being read.`);
  };
  await pipeline(
    file.createReadStream({ autoClose: false, ...(size > 0 && { start, end }) }),
    whole,
    response,
  );
}

/** Joined by "\n", with none at the end. A line of any length passes through in pieces. */
async function* selectLines(file: FileHandle, first: number, count: number): AsyncIterable<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let [line, begun, carried] = [1, first, ''];
  for await (const chunk of file.createReadStream({ autoClose: false }) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const text = carried + decoder.decode(chunk, { stream: true });
    carried = text.endsWith('\r') ? '\r' : '';
    let selected = '';
    for (const piece of text.slice(0, text.length - carried.length).match(/[^\n]*\n|[^\n]+/g) ?? []) {
      if (line >= first + count) return yield selected;
      if (line >= first) selected += (line > begun ? '\n' : '') + piece.replace(/\r?\n$/, '');
      begun = Math.max(begun, line);
      if (piece.endsWith('\n')) line += 1;
    }
    yield selected;
  }
}
