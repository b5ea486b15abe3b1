import type { WorkspaceFile } from '@paddock/contracts';
import { route, segment, type Connection } from './connection';
import { wholeList, type Range } from './pages';

/** A session's stored files. They can be read for a while after it has ended. */
export class Workspaces {
  constructor(private readonly connection: Connection) {}

  list(
    sessionId: string,
    query: Range & { path?: string } = {},
  ): Promise<{ files: WorkspaceFile[]; total: number }> {
    return this.connection.json('GET', route`/api/v1/sessions/${sessionId}/files`, { query });
  }

  /** Every file at or below the path. */
  listAll(sessionId: string, path = ''): Promise<WorkspaceFile[]> {
    return wholeList(this.connection, route`/api/v1/sessions/${sessionId}/files`, 'files', { path });
  }

  upload(sessionId: string, path: string, content: Blob | string): Promise<void> {
    const body = new FormData();
    body.append('file', new Blob([content]), 'file');
    return this.connection.act('POST', route`/api/v1/sessions/${sessionId}/files/upload`, {
      query: { path },
      body,
    });
  }

  /** Read the reply as text, a blob or a stream. A folder comes as `.tar.gz`. */
  async download(sessionId: string, path: string, signal?: AbortSignal): Promise<Response> {
    const file = path.split('/').map(segment).join('/');
    return this.connection.send('GET', route`/api/v1/sessions/${sessionId}/files/` + file, {
      query: { direct: true },
      signal,
    });
  }
}
