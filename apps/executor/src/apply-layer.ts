import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, rmSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import { KIT, kitCommand } from '@paddock/contracts/executor';

// Unpacks a Docker layer over the root of the container that it runs in. Paths are bytes, held as Latin-1.
const [archive = '', ...mounted] = process.argv.slice(2);
const bytes = (path: string): Buffer => Buffer.from(path, 'latin1');
const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

process.on('uncaughtException', ({ message }) => {
  console.log(message);
  process.exit(1);
});

function tar(...args: string[]): string {
  const [program = '', ...loader] = kitCommand(KIT.tar);
  const leftOut = ['--anchored', '--no-wildcards', ...mounted.map((path) => `--exclude=${path.slice(1)}`)];
  const { status, stdout, stderr, error } = spawnSync(
    program,
    [...loader, ...leftOut, '-f', archive, ...args],
    { cwd: '/', env: { LC_ALL: 'C' }, encoding: 'latin1', maxBuffer: Infinity },
  );
  if (status !== 0) throw error ?? new Error(stderr.slice(-400));
  return stdout;
}

const root = statSync('/').dev;

/** What is mounted is not the layer's, though it may lie in a folder that the layer replaces. */
function remove(path: string): void {
  const stats = lstatSync(bytes(path), { throwIfNoEntry: false });
  const points = mounted.map((point) => Buffer.from(point).toString('latin1'));
  if (!stats || points.includes(path) || (stats.isDirectory() && stats.dev !== root)) return;
  if (stats.isDirectory() && points.some((point) => point.startsWith(`${path}/`))) return empty(path);
  rmSync(bytes(path), { recursive: true });
}

function empty(folder: string): void {
  for (const name of readdirSync(bytes(folder), 'latin1')) remove(posix.join(folder, name));
}

/** Parents come before their children, so whatever stood in a folder's place is gone before anything is looked for in it. */
function makeRoomFor(entry: string): void {
  const path = posix.resolve('/', entry);
  const [folder, name] = [posix.dirname(path), posix.basename(path)];
  if (!lstatSync(bytes(folder), { throwIfNoEntry: false })) return;
  if (name === '.wh..wh..opq') empty(folder);
  else if (name.startsWith('.wh.')) remove(posix.join(folder, name.slice(4)));
  else if (entry.endsWith('/') !== lstatSync(bytes(path), { throwIfNoEntry: false })?.isDirectory())
    remove(path);
}

for (const line of tar('-t').split('\n').filter(Boolean))
  makeRoomFor(
    line.replace(/\\([0-7]{3}|.)/g, (_whole, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
    ),
  );
tar(
  '-x',
  '--no-anchored',
  '--wildcards',
  '--exclude=.wh.*',
  '--numeric-owner',
  '--xattrs',
  '--xattrs-include=*',
  '--delay-directory-restore',
);
