import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import { isErrorOfKind } from '@paddock/contracts';
import { ObjectStore } from '@paddock/storage';
import { pack, type Pack } from 'tar-stream';
import { EntryStore } from '../store/entry.store';
import type { Entry } from '../store/workspace.tables';
import { toHeader } from './archive-entry';

@Injectable()
export class ArchiveFolder {
  constructor(
    private readonly store: EntryStore,
    private readonly objects: ObjectStore,
  ) {}

  /** A tar stream that unpacks to the folder by its own name, or for the whole workspace, to its contents. */
  archive(sessionId: string, folder: string): Readable {
    const archive = pack();
    this.fill(archive, sessionId, folder).then(
      () => archive.finalize(),
      (error: Error) => archive.destroy(error),
    );
    return Readable.from(archive, { objectMode: false });
  }

  private async fill(archive: Pack, sessionId: string, folder: string): Promise<void> {
    const parentLength = folder.lastIndexOf('/') + 1;
    for await (const listed of this.store.walk(sessionId, folder)) {
      const opened = await this.open(sessionId, listed);
      if (!opened) continue;
      const header = toHeader(opened.entry, listed.path.slice(parentLength));
      // The archive takes no entry once its reader has left.
      if (archive.destroyed) return void opened.bytes?.destroy();
      if (opened.bytes) await pipeline(opened.bytes, archive.entry(header));
      else
        await new Promise<void>((resolve, reject) =>
          archive.entry(header, (error) => (error ? reject(error) : resolve())),
        );
    }
  }

  /** The file may have been replaced or deleted since it was listed. Any other missing object is an error. */
  private async open(
    sessionId: string,
    entry: Entry,
  ): Promise<{ entry: Entry; bytes?: Readable } | undefined> {
    if (entry.object_key === null) return { entry };
    try {
      return { entry, bytes: await this.objects.get(entry.object_key) };
    } catch (error) {
      if (!isErrorOfKind(error, 'file_not_found')) throw error;
      const newer = await this.store.find(sessionId, entry.path);
      if (newer?.object_key === entry.object_key) throw error;
      return newer && this.open(sessionId, newer);
    }
  }
}
