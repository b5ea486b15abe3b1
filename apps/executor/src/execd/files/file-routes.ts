import { cp, lstat, readFile, rename, rm, stat, unlink } from 'node:fs/promises';
import { dirname } from 'node:path';
import { MIB } from '@paddock/contracts/executor';
import { Accounts } from '../../machine/accounts';
import type { Workload } from '../../machine/workload';
import { wholeNumberIn, type Call, type Routes } from '../http/call';
import { badRequest, ExecdError } from '../http/execd-error';
import { Fields } from '../http/fields';
import { describe, listDirectory, searchFiles } from './browse';
import { sendFile } from './download';
import { applyOwnership, makeFolders, orWorkload, readOwnership } from './ownership';
import { replaceText } from './replace-text';
import { receiveUpload } from './upload';
import { writeWhole } from './write-whole';

const REPLACED_FILE_BYTES = 32 * MIB;

/** A batch is checked as a whole first. After that it stops at the first failure, and undoes nothing. */
export function fileRoutes(workload: Workload): Routes {
  const resolve = ({ query }: Call, path: string): string =>
    workload.path(path, undefined, query.get('literal') === 'true');
  const onePath = (call: Call): string => resolve(call, call.required('path'));
  const allPaths = (call: Call): string[] => call.query.getAll('path').map((path) => resolve(call, path));
  const ownerships = async (call: Call): Promise<[string, ReturnType<typeof readOwnership>][]> =>
    (await call.fields()).entries().map(([path, fields]) => [resolve(call, path), readOwnership(fields)]);
  return {
    'GET /files/info': async (call) => {
      const accounts = new Accounts();
      const entries = call.query
        .getAll('path')
        .map(async (path) => [path, await describe(resolve(call, path), accounts)] as const);
      return Object.fromEntries(await Promise.all(entries));
    },
    'GET /files/search': (call) => searchFiles(onePath(call), call.query.get('pattern') || '**'),
    'GET /files/download': (call) => sendFile(call, onePath(call)),
    'POST /files/upload': (call) => receiveUpload(workload, call.request, (path) => resolve(call, path)),
    'DELETE /files': async (call) => {
      for (const path of allPaths(call))
        await unlink(path).catch(
          (error: NodeJS.ErrnoException) => error.code === 'ENOENT' || Promise.reject(error),
        );
    },
    'POST /files/permissions': async (call) => {
      for (const [path, ownership] of await ownerships(call))
        await stat(path).then(() => applyOwnership(path, ownership));
    },
    'POST /files/mv': async (call) => move(workload, await call.json()),
    'POST /files/replace': async (call) => {
      const counts = await replace(workload, await call.fields());
      return call.query.get('verbose')?.toLowerCase() === 'true' ? counts : undefined;
    },
    'GET /directories/list': (call) =>
      listDirectory(onePath(call), wholeNumberIn(call.query, 'depth', 0) ?? 1),
    'POST /directories': async (call) => {
      for (const [path, wanted] of await ownerships(call)) {
        if (await makeFolders(path, orWorkload(workload, wanted)))
          await applyOwnership(path, { mode: wanted.mode });
      }
    },
    'DELETE /directories': async (call) => {
      const paths = allPaths(call);
      if (paths.includes('/')) throw badRequest('The root folder cannot be deleted.');
      for (const path of paths) await rm(path, { recursive: true, force: true });
    },
  };
}

async function move(workload: Workload, body: unknown): Promise<void> {
  if (!Array.isArray(body)) throw badRequest('The body must be a list of {src, dest}.');
  const moves = body.map((item) =>
    ['src', 'dest'].map((name) => workload.path(new Fields(item, 'Each item').required(name))),
  );
  for (const [source = '', target = ''] of moves) {
    await lstat(source);
    if (await lstat(target).catch(() => undefined))
      throw new ExecdError(409, 'FILE_CONFLICT', `${target} already exists.`);
    await makeFolders(dirname(target), orWorkload(workload, {}));
    await rename(source, target).catch(async (error: NodeJS.ErrnoException) => {
      // Into a volume, or a folder that came with the image.
      if (error.code !== 'EXDEV') throw error;
      await cp(source, target, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
      await rm(source, { recursive: true });
    });
  }
}

async function replace(workload: Workload, body: Fields): Promise<object> {
  const edits = body.entries().map(([given, fields]) => ({
    given,
    path: workload.path(given),
    old: fields.required('old'),
    text: fields.text('new') ?? '',
  }));
  const counts: [string, { replacedCount: number }][] = [];
  for (const { given, path, old, text } of edits) {
    const stats = await stat(path);
    if (!stats.isFile() || stats.size > REPLACED_FILE_BYTES)
      throw badRequest(`${path} is not an ordinary file of at most ${REPLACED_FILE_BYTES} bytes.`);
    const { content, count } = replaceText(await readFile(path), old, text);
    if (count > 0) await writeWhole(workload, path, {}, content);
    counts.push([given, { replacedCount: count }]);
  }
  return Object.fromEntries(counts);
}
