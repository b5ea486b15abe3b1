import { createWriteStream } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { basename, join, posix, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ApiError, Paddock } from '@paddock/client';
import { PaddockError, toSessionId } from '@paddock/contracts/executor';
import { interruption } from '../interruption';
import { download, listTree } from './download';
import { keptFiles } from './kept-files';
import { planUpload, upload } from './upload';

const REMOTE = /^(sess[_-][a-z0-9]+):(.*)$/s;

/** As `cp -r` does: into the target if that is a folder, and otherwise under its name. */
export async function copy(source: string, target: string): Promise<void> {
  const [from, to] = [REMOTE.exec(source), REMOTE.exec(target)];
  const [, id, given] = (from ? !to && from : to) || [];
  if (!id)
    throw new PaddockError(
      'invalid',
      'Exactly one of the two paths must be in a sandbox.',
      'Write it as <id>:<path>.',
    );
  const remote = given || '.';
  const signal = interruption();
  const paddock = new Paddock();

  if (to) {
    const execd = await paddock.sandboxes.connect(id, signal);
    const existing = await execd.files.info(remote, signal).catch((error: unknown) => {
      if (!(error instanceof ApiError && error.status === 404)) throw error;
    });
    const into = remote.endsWith('/') || existing?.type === 'directory';
    const name = /(^|\/)\.$/.test(source) ? '' : basename(resolve(source));
    return upload(execd, await planUpload(source, into ? posix.join(remote, name) : remote), signal);
  }

  const session = await paddock.sessions.get(toSessionId(id));
  const origin = session.ended_at
    ? await keptFiles(paddock, session, signal)
    : (await paddock.sandboxes.connect(id, signal)).files;
  const top = await origin.info(remote, signal);
  const into = target.endsWith('/') || (await stat(target).catch(() => undefined))?.isDirectory();
  // The name is the caller's, and never the sandbox's.
  const name = posix.basename(remote);
  const local = into && name !== '..' ? join(target, name) : target;
  const there = await stat(local).catch(() => undefined);
  // A device or a pipe, such as /dev/stdout, is written to and never replaced.
  if (there && !there.isFile() && !there.isDirectory()) {
    const { body } = await origin.read(top.path, signal);
    return pipeline((body ?? []) as AsyncIterable<Uint8Array>, createWriteStream(local));
  }
  const files =
    top.type === 'directory'
      ? [top, ...(await listTree(origin, top.path, signal))]
      : [{ ...top, type: 'file' as const }];
  await download(
    origin,
    files.map((file) => ({ file, root: top.path })),
    there ? await realpath(local) : local,
    signal,
  );
}
