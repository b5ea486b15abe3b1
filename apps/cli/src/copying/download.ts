import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { chmod, lstat, mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ApiError, type Execd, type FileInfo } from '@paddock/client';
import { PaddockError, quote } from '@paddock/contracts/executor';
import { note } from '../output/print';
import { reportFailure } from '../report-failure';
import { withProgress } from './progress';

const DEPTH = 1000;
/** Faults of one name here, such as a folder that is in its way. */
const IN_THE_WAY = ['EISDIR', 'ENOTDIR', 'EEXIST', 'EACCES', 'ENAMETOOLONG'];

export type FileSource = Pick<Execd['files'], 'info' | 'list' | 'read'>;

export function listTree(source: FileSource, root: string, signal: AbortSignal): Promise<FileInfo[]> {
  return source.list(root, DEPTH, signal);
}

/** The sandbox wrote the listing, so no path in it may lead out of `target`. */
export function localPath(path: string, root: string, target: string): string {
  if (path === root) return target;
  const prefix = root.endsWith('/') ? root : `${root}/`;
  const names = path.slice(prefix.length).split(process.platform === 'win32' ? /[/\\]/ : '/');
  if (path.startsWith(prefix) && names.every((name) => !/^\.{0,2}$|\0/.test(name)))
    return join(target, ...names);
  throw new PaddockError('invalid', `The sandbox listed ${quote(path)}, which is not inside ${quote(root)}.`);
}

/** Each file is written whole or not at all, and no link is made. Returns how many files there were. */
export async function download(
  source: FileSource,
  entries: { file: FileInfo; root: string }[],
  target: string,
  signal: AbortSignal,
): Promise<number> {
  const plan = entries.map(({ file, root }) => ({ ...file, local: localPath(file.path, root, target) }));
  for (const { type, path, local } of plan) {
    if (type === 'directory') await mkdir(local, { recursive: true });
    else if (type !== 'file') note(`paddock: Left out ${path}, which is neither a file nor a folder.`);
  }
  const files = plan.filter(({ type }) => type === 'file');
  let saved = 0;
  await withProgress(
    files.reduce((sum, { size }) => sum + size, 0),
    async (advance) => {
      for (const file of files) {
        try {
          await mkdir(dirname(file.local), { recursive: true });
          await save(await source.read(file.path, signal), file, advance);
          saved += 1;
        } catch (error) {
          signal.throwIfAborted();
          // One that has vanished, or is closed to us, must not cost the others.
          const alone =
            error instanceof ApiError
              ? [400, 403, 404].includes(error.status)
              : IN_THE_WAY.includes((error as NodeJS.ErrnoException).code ?? '');
          if (!alone) throw error;
          const failure = reportFailure(error);
          process.exitCode ||= failure;
        }
      }
    },
  );
  return saved;
}

async function save(
  { body }: Response,
  { path, local, mode }: FileInfo & { local: string },
  advance: (bytes: number) => void,
): Promise<void> {
  const counted = async function* (): AsyncIterable<Uint8Array> {
    try {
      for await (const bytes of (body ?? []) as AsyncIterable<Uint8Array>) {
        advance(bytes.length);
        yield bytes;
      }
    } catch {
      throw new PaddockError('unavailable', `The download of ${quote(path)} was cut off.`);
    }
  };
  const partial = join(dirname(local), `.paddock-${randomUUID()}`);
  const existing = await lstat(local).catch(() => undefined);
  try {
    await pipeline(
      counted,
      createWriteStream(partial, { mode: (parseInt(String(mode), 8) & 0o777) | 0o600 }),
    );
    if (existing?.isFile()) await chmod(partial, existing.mode & 0o777);
    await rename(partial, local);
  } catch (error) {
    throw Object.assign(error as Error, { path: local });
  } finally {
    await rm(partial, { force: true });
  }
}
