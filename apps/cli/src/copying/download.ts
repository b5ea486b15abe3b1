import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Execd, FileInfo } from '@paddock/client';
import { PaddockError, quote } from '@paddock/contracts/executor';
import { note } from '../output/print';
import { withProgress } from './progress';

const DEPTH = 1000;

export function listTree(execd: Execd, root: string): Promise<FileInfo[]> {
  return execd.files.list(root, DEPTH);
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
  execd: Execd,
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
  await withProgress(
    files.reduce((sum, { size }) => sum + size, 0),
    async (advance) => {
      for (const { path, local, mode } of files) {
        const { body } = await execd.files.read(path, signal);
        const counted = async function* (): AsyncIterable<Uint8Array> {
          try {
            for await (const bytes of (body ?? []) as AsyncIterable<Uint8Array>) {
              advance(bytes.length);
              yield bytes;
            }
          } catch {
            throw (
              signal.reason ?? new PaddockError('unavailable', `The download of ${quote(path)} was cut off.`)
            );
          }
        };
        await mkdir(dirname(local), { recursive: true });
        const partial = join(dirname(local), `.paddock-${randomUUID()}`);
        try {
          await pipeline(
            counted,
            createWriteStream(partial, { mode: parseInt(String(mode), 8) & 0o100 ? 0o777 : 0o666 }),
          );
          await rename(partial, local).catch((error: Error) =>
            Promise.reject(Object.assign(error, { path: local })),
          );
        } finally {
          await rm(partial, { force: true });
        }
      }
    },
  );
  return files.length;
}
