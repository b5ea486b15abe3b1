import { rename, writeFile } from 'node:fs/promises';

/** Writes a private file so that even a power cut leaves all of it or none. */
export async function writeWhole(path: string, content: string | Buffer): Promise<void> {
  await writeFile(`${path}.partial`, content, { mode: 0o600, flush: true });
  await rename(`${path}.partial`, path);
}
