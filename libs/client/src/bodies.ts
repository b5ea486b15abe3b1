/** Safari cannot iterate over a stream. */
async function* chunksOf<Chunk>(stream?: ReadableStream<Chunk> | null): AsyncIterable<Chunk> {
  const reader = stream?.getReader();
  if (!reader) return;
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

export function textOf(reply: Response): AsyncIterable<string> {
  return chunksOf(reply.body?.pipeThrough(new TextDecoderStream()));
}

/** Undefined if there are more than `limit`. A sandbox can send a body with no end. */
export async function bytesUpTo(
  limit: number,
  body: ReadableStream<Uint8Array> | null,
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunksOf(body)) {
    if ((size += chunk.length) > limit) return undefined;
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
