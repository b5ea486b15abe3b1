import { ApiError } from '../api-error';

/** Room for a large plot. Whatever runs in a sandbox can take its server's place, and send a line with no end. */
const LINE_CHARACTERS = 64 * 1024 * 1024;

export async function* jsonLines<Value>(texts: AsyncIterable<string>): AsyncIterable<Value> {
  let rest = '';
  for await (const text of texts) {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > LINE_CHARACTERS)
      throw new ApiError(502, 'TOO_LARGE', 'The sandbox sent an event of over 64 MiB.');
    for (const line of lines) if (line.trim()) yield JSON.parse(line) as Value;
  }
}
