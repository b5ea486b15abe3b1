const LINE_FEED = 10;

/** Splits bytes into lines. Of one that is over the limit, nothing is kept, and `onLine` is given undefined. */
export function boundedLines(limit: number, onLine: (line?: string) => void): (chunk: Buffer) => void {
  let pieces: Buffer[] = [];
  let size = 0;
  const add = (piece: Buffer): void => {
    size += piece.length;
    if (size > limit) pieces = [];
    else pieces.push(piece);
  };
  return (chunk) => {
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED)) {
      add(chunk.subarray(0, end));
      const line = size > limit ? undefined : Buffer.concat(pieces).toString();
      [pieces, size, chunk] = [[], 0, chunk.subarray(end + 1)];
      onLine(line);
    }
    add(chunk);
  };
}
