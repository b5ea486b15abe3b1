import { constants } from 'node:fs';
import { chmod, open, readlink } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isErrorOfKind, PAX_MODIFIED_AT, WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { extract, pack, type Header, type Pack } from 'tar-stream';
import { log } from '../log';
import { ignoreVanished, type Scanned } from './scan';
import { writeFileEntry, writeFolderEntry, writeLinkEntry } from './write-entry';

/** A file that has grown since the scan is cut to its size then. */
export function packEntries(
  entries: [string, Scanned][],
  onVanished: (path: string) => void,
): AsyncIterable<Buffer> {
  const archive = pack();
  fill(archive, entries, onVanished).then(
    () => archive.finalize(),
    (error: Error) => archive.destroy(error),
  );
  return archive as AsyncIterable<Buffer>;
}

async function fill(
  archive: Pack,
  entries: [string, Scanned][],
  onVanished: (path: string) => void,
): Promise<void> {
  for (const [name, { type, size, mode, mtimeMs }] of entries) {
    const path = `${WORKSPACE_DIRECTORY}/${name}`;
    const header = {
      name,
      type,
      size,
      mode,
      mtime: new Date(mtimeMs),
      pax: { [PAX_MODIFIED_AT]: String(mtimeMs) },
    };
    if (!(await (type === 'file' ? addFile : addOther)(archive, path, header))) onVanished(name);
  }
}

type Described = Parameters<Pack['entry']>[0] & Pick<Scanned, 'size' | 'type'>;

async function addFile(archive: Pack, path: string, header: Described): Promise<boolean> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(
    ignoreVanished,
  );
  try {
    const stats = await file?.stat();
    if (!file || !stats?.isFile()) return false;
    const size = Math.min(header.size, stats.size);
    const entry = archive.entry({ ...header, size });
    await pipeline(
      size > 0 ? file.createReadStream({ autoClose: false, end: size - 1 }) : Readable.from([]),
      entry,
    );
    return true;
  } finally {
    await file?.close();
  }
}

async function addOther(archive: Pack, path: string, header: Described): Promise<boolean> {
  const linkname = header.type === 'symlink' ? await readlink(path).catch(ignoreVanished) : undefined;
  if (header.type === 'symlink' && linkname === undefined) return false;
  await new Promise<void>((resolve, reject) =>
    archive.entry({ ...header, linkname }, (error) => (error ? reject(error) : resolve())),
  );
  return true;
}

/** Into a workspace where no code has run yet. */
export async function unpackEntries(body: AsyncIterable<Buffer>): Promise<void> {
  const entries = extract();
  const folders: Header[] = [];
  const unpack = async (): Promise<void> => {
    for await (const source of entries) {
      const { header } = source;
      const bytes = Readable.from(source as AsyncIterable<Buffer>);
      try {
        if (header.type === 'file')
          await writeFileEntry(header.name, header, bytes.iterator({ destroyOnReturn: false }));
        else if (header.type === 'symlink') await writeLinkEntry(header.name, header.linkname);
        else await writeFolderEntry(header.name).then(() => folders.push(header));
      } catch (error) {
        // The store can hold a file and, from an upload since, another below it. That must not cost the rest.
        if (!isErrorOfKind(error, 'conflict')) throw error;
        log('An entry was not restored', { error: error.message });
      }
      bytes.resume();
    }
  };
  await Promise.all([pipeline(body, entries), unpack()]);
  // Last, and children first: a read-only folder could not have been filled.
  for (const { name, mode } of folders.reverse()) await chmod(`${WORKSPACE_DIRECTORY}/${name}`, mode);
}
