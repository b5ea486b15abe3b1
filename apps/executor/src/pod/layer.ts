// A layer is a line of JSON, then a tar archive. Paths are bytes, held as Latin-1.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, rmSync, type Stats } from 'node:fs';
import { posix } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { KIT, kitCommand } from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';

interface Contents {
  /** All that each changed folder holds. Whatever else the image has there was deleted. */
  folders: [path: string, names: string[]][];
  others: string[];
}

const bytes = (path: string): Buffer => Buffer.from(path, 'latin1');
const statsOf = (path: string): Stats | undefined => lstatSync(bytes(path), { throwIfNoEntry: false });
const isWithin = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

function mountPoints(): string[] {
  return [...readIfThere('/proc/self/mountinfo').matchAll(/^(?:\S+ ){4}(\/\S+)/gm)].map(([, point = '']) =>
    point.replace(/\\([0-7]{3})/g, (_whole, code: string) => String.fromCharCode(parseInt(code, 8))),
  );
}

async function tar(args: string[], work: (input: Writable, output: Readable) => unknown): Promise<void> {
  const [program = '', ...loader] = kitCommand(KIT.tar);
  const child = spawn(program, [...loader, '--numeric-owner', '--xattrs', '--xattrs-include=*', ...args], {
    cwd: '/',
    env: { LC_ALL: 'C' },
  });
  child.stdin.on('error', () => undefined);
  const [[code], errors] = await Promise.all([
    once(child, 'close'),
    text(child.stderr),
    work(child.stdin, child.stdout),
  ]).finally(() => child.kill('SIGKILL'));
  if (code !== 0) throw new Error(errors);
}

export async function packLayer(list: Buffer, destination: Writable): Promise<void> {
  const mounted = mountPoints();
  const contents: Contents = { folders: [], others: [] };
  const pending = list.toString('latin1').split('\0').slice(0, -1);
  for (const entry of pending) {
    const path = entry.replace(/\/\/$/, '') || '/';
    const stats = !mounted.some((point) => isWithin(path, point)) && statsOf(path);
    if (!stats || stats.isSocket()) continue;
    if (!stats.isDirectory()) {
      contents.others.push(path);
      continue;
    }
    const names = readdirSync(bytes(path), 'latin1');
    contents.folders.push([path, names]);
    if (entry.endsWith('//')) for (const name of names) pending.push(`${posix.join(path, name)}//`);
  }
  destination.write(`${JSON.stringify(contents)}\n`);
  const paths = [...contents.folders.map(([path]) => path), ...contents.others];
  await tar(['-c', '--format=posix', '--sparse', '--no-recursion', '--null', '-T', '-'], (input, output) => {
    input.end(bytes(paths.map((path) => `.${path}\0`).join('')));
    output.pipe(destination, { end: false });
    destination.once('close', () => output.destroy());
  });
}

/** Parents come first, so no link is left on the way to anything that is looked at. */
function makeRoom({ folders, others }: Contents, mounted: string[]): void {
  const remove = (path: string): void => {
    if (!mounted.some((point) => isWithin(point, path) || isWithin(path, point)))
      rmSync(bytes(path), { recursive: true, force: true });
  };
  for (const [path, names] of folders) {
    const stats = statsOf(path);
    if (stats && !stats.isDirectory()) remove(path);
    const kept = new Set(names);
    for (const name of stats?.isDirectory() ? readdirSync(bytes(path), 'latin1') : [])
      if (!kept.has(name)) remove(posix.join(path, name));
  }
  for (const path of others) if (statsOf(path)?.isDirectory()) remove(path);
}

export async function unpackLayer(source: Readable): Promise<void> {
  const head: Buffer[] = [];
  for await (const chunk of source.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    head.push(chunk);
    if (chunk.includes('\n')) break;
  }
  const start = Buffer.concat(head);
  const end = start.indexOf('\n');
  const mounted = mountPoints();
  makeRoom(JSON.parse(start.toString('utf8', 0, end)) as Contents, mounted);
  const options = [
    ...['-x', '--delay-directory-restore', '--anchored', '--no-wildcards'],
    ...mounted.map((point) => `--exclude=.${bytes(point).toString()}`),
    // Any other user may not touch the folders above its own, and has not changed them either.
    ...(process.getuid?.() === 0 ? [] : ['--no-overwrite-dir', '--preserve-permissions']),
  ];
  await tar(options, (input, output) => {
    output.resume();
    input.write(start.subarray(end + 1));
    source.pipe(input);
  });
}
