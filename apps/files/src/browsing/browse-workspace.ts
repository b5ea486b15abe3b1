import { Injectable } from '@nestjs/common';
import { normalizeWorkspacePath, PaddockError, quote, Sessions } from '@paddock/contracts';
import type { ListFilesRequest, Page, WorkspaceFile, WorkspaceTarget } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Settings } from '@paddock/service';
import { mimeTypeOf } from '@paddock/storage';
import { keptUntil } from '../retention/retention';
import { EntryStore } from '../store/entry.store';
import type { Entry } from '../store/workspace.tables';

/** Answers from the stored index alone, so it works without the container and can follow no link. */
@Injectable()
export class BrowseWorkspace {
  constructor(
    private readonly store: EntryStore,
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  async list(request: ListFilesRequest & { session_id: string }): Promise<Page<WorkspaceFile>> {
    const { session_id: sessionId } = request;
    const path = normalizeWorkspacePath(request.path);
    if (await this.hasExpired(sessionId)) return { items: [], total: 0 };
    const entry = await this.store.find(sessionId, path);
    if (entry?.kind === 'file') return { items: [toFile(entry)].slice(request.offset), total: 1 };
    const { items, total } = await this.store.filesBelow(sessionId, path, request);
    return { items: items.map(toFile), total };
  }

  async find(sessionId: string, givenPath: string): Promise<WorkspaceTarget> {
    const path = normalizeWorkspacePath(givenPath);
    const notFound = (why: string, solution?: string): PaddockError =>
      new PaddockError(
        'file_not_found',
        `${quote(`/workspace/${path}`)} of session ${sessionId} ${why}.`,
        solution,
      );
    if (await this.hasExpired(sessionId)) {
      throw notFound(
        'is no longer kept, because the session ended too long ago',
        'Download files sooner after a session ends.',
      );
    }
    const entry = await this.store.find(sessionId, path);
    if (entry?.object_key) return { kind: 'file', key: entry.object_key, ...toFile(entry) };
    if (entry?.kind === 'link')
      throw notFound('is a symbolic link, which is never followed', 'Ask for the file that it points to.');
    // An upload's folders have no entries of their own until the sandbox next saves.
    if (path === '' || entry || (await this.store.hasEntriesBelow(sessionId, path)))
      return { kind: 'folder', path };
    throw notFound('does not exist');
  }

  private async hasExpired(sessionId: string): Promise<boolean> {
    const session = await this.bus.request(Sessions.touch, { id: sessionId });
    const now = Date.now();
    return keptUntil(session, this.settings.env.PADDOCK_WORKSPACE_RETENTION_SECONDS, now) <= now;
  }
}

function toFile({ path, size, modified_at }: Entry): WorkspaceFile {
  return { path, size, mime_type: mimeTypeOf(path), modified_at: new Date(modified_at).toISOString() };
}
