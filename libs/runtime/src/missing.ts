import { readFileSync } from 'node:fs';

/** For `catch`: a file that is not there gives undefined, and any other failure stays one. */
export function ignoreMissing(error: unknown): undefined {
  if (!['ENOENT', 'ESRCH', 'ENODEV'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  return undefined;
}

/** For the kernel's own files and our small records. Reading one at once takes a tenth of four trips to another thread. */
export function readSmall(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    return ignoreMissing(error);
  }
}
