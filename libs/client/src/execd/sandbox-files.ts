import type { Connection } from '../connection';

export interface FileInfo {
  path: string;
  type: 'file' | 'directory' | 'symlink' | 'other';
  size: number;
  modified_at: string;
  /** In octal digits, such as 644. */
  mode: number;
}

interface Writing {
  /** In octal digits, such as 755. */
  mode?: number;
  /** Not in browsers. The bytes include a few hundred of the form's own. */
  onProgress?(bytes: number): void;
  signal?: AbortSignal;
}

/** Otherwise a file named `$HOME` would be taken for a variable. */
const LITERAL = { literal: true };

/** The files that a running sandbox has now. A relative path starts at its working folder. */
export class SandboxFiles {
  constructor(private readonly connection: Connection) {}

  async info(path: string, signal?: AbortSignal): Promise<FileInfo> {
    const found = await this.connection.json<Record<string, FileInfo>>('GET', '/files/info', {
      query: { ...LITERAL, path },
      signal,
    });
    return found[path] as FileInfo;
  }

  list(path: string, depth = 1, signal?: AbortSignal): Promise<FileInfo[]> {
    return this.connection.json('GET', '/directories/list', { query: { ...LITERAL, path, depth }, signal });
  }

  makeFolders(paths: string[], signal?: AbortSignal): Promise<void> {
    return this.connection.act('POST', '/directories', {
      query: LITERAL,
      json: Object.fromEntries(paths.map((path) => [path, {}])),
      signal,
    });
  }

  /** Read the reply as text, a blob or a stream. */
  read(path: string, signal?: AbortSignal): Promise<Response> {
    return this.connection.send('GET', '/files/download', { query: { ...LITERAL, path }, signal });
  }

  /** The file is written whole or not at all, with any folders that it needs. */
  write(path: string, content: Blob | string, { mode, onProgress, signal }: Writing = {}): Promise<void> {
    const form = new FormData();
    form.append('metadata', JSON.stringify({ path, mode }));
    form.append('file', typeof content === 'string' ? new Blob([content]) : content, 'file');
    if (!onProgress)
      return this.connection.act('POST', '/files/upload', { query: LITERAL, body: form, signal });
    const encoded = new Response(form);
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller): void {
        onProgress(chunk.length);
        controller.enqueue(chunk);
      },
    });
    const headers = { 'content-type': encoded.headers.get('content-type') ?? '' };
    return this.connection.act('POST', '/files/upload', {
      query: LITERAL,
      body: encoded.body?.pipeThrough(counter),
      headers,
      signal,
    });
  }
}
