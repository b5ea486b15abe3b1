import { extname } from 'node:path/posix';
import { lookup } from 'mime-types';

/** Source files that the registry lacks, or knows as something else: it has `.ts` as a video format. */
const SOURCE_TYPES: Record<string, string> = { '.py': 'text/x-python', '.ts': 'text/x-typescript' };

export function mimeTypeOf(path: string): string {
  const extension = extname(path).toLowerCase();
  return SOURCE_TYPES[extension] ?? (lookup(extension) || 'application/octet-stream');
}
