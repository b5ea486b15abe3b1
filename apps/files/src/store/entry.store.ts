import { Injectable } from '@nestjs/common';
import type { Page, PageRequest } from '@paddock/contracts';
import { Database } from '@paddock/persistence';
import { entries, workspaces, type Entry } from './workspace.tables';

const WALK_BATCH = 500;

/** The range of paths under a folder. "0" is the character after "/". */
function below(folder: string): { gt: string; lt?: string } {
  return folder === '' ? { gt: '' } : { gt: `${folder}/`, lt: `${folder}0` };
}

@Injectable()
export class EntryStore {
  constructor(private readonly database: Database) {}

  find(sessionId: string, path: string): Promise<Entry | undefined> {
    return this.database.read((reader) => reader.findOne(entries, { session_id: sessionId, path }));
  }

  async hasEntriesBelow(sessionId: string, folder: string): Promise<boolean> {
    const where = { session_id: sessionId, path: below(folder) };
    return (await this.database.read((reader) => reader.findOne(entries, where))) !== undefined;
  }

  filesBelow(sessionId: string, folder: string, { limit, offset }: PageRequest): Promise<Page<Entry>> {
    const where = { session_id: sessionId, path: below(folder), kind: 'file' as const };
    return this.database.read((reader) =>
      reader.page(entries, where, { order: { modified_at: 'DESC', path: 'ASC' }, limit, offset }),
    );
  }

  /** In order of path, so that a folder comes before what it holds. */
  async *walk(sessionId: string, folder: string): AsyncIterable<Entry> {
    const range = below(folder);
    for (;;) {
      const batch = await this.database.read((reader) =>
        reader.find(
          entries,
          { session_id: sessionId, path: range },
          { order: { path: 'ASC' }, limit: WALK_BATCH },
        ),
      );
      yield* batch;
      const last = batch[WALK_BATCH - 1];
      if (!last) return;
      range.gt = last.path;
    }
  }

  async usage(sessionId: string): Promise<{ used_bytes: number; entry_count: number } | undefined> {
    return this.database.read((reader) => reader.findOne(workspaces, { session_id: sessionId }));
  }
}
