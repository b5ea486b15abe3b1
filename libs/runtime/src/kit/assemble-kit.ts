import { createHash } from 'node:crypto';
import {
  chmod,
  constants,
  copyFile,
  cp,
  link,
  mkdir,
  readdir,
  readFile,
  realpath,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, join } from 'node:path';
import { KIT, KIT_DIRECTORY, kitCommand, PaddockError } from '@paddock/contracts';
import { buildOnce } from '../build-once';
import { findProgram, runProgram } from '../run-program';

/** A container's main process. */
export const EXECUTOR_COMMAND = [
  ...kitCommand(KIT.init),
  '--',
  ...kitCommand(KIT.node),
  '--v8-pool-size=1',
  `${KIT_DIRECTORY}/${KIT.executor}/main.js`,
];

export const EXECUTOR_ENVIRONMENT = ['HOME=/tmp', 'LANG=C.UTF-8', 'UV_THREADPOOL_SIZE=2'];
/** The executor runs with the image's variables, but not with these, which would load the image's code into it. */
export const LOADER_VARIABLE = /^(LD_|NODE_OPTIONS=)/;
export const DEFAULT_PATH = 'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

function locate(program: string, debianPackage: string): string {
  const path = findProgram(program);
  if (path) return path;
  throw new PaddockError('invalid', `${program} is not installed.`, `Install the package ${debianPackage}.`);
}

/** Builds the kit from this host's programs, once for each version of them, and returns its folder. */
export async function assembleKit(kits: string, executorDirectory: string): Promise<string> {
  const programs = {
    [KIT.node]: process.execPath,
    [KIT.bubblewrap]: locate('bwrap', 'bubblewrap'),
    [KIT.init]: locate('tini', 'tini'),
    [KIT.mkfifo]: locate('mkfifo', 'coreutils'),
    [KIT.choom]: locate('choom', 'util-linux'),
    [KIT.setpriv]: locate('setpriv', 'util-linux'),
    [KIT.prlimit]: locate('prlimit', 'util-linux'),
    [KIT.tar]: locate('tar', 'tar'),
    [KIT.unshare]: locate('unshare', 'util-linux'),
  };
  const files = new Map(Object.entries(programs));
  const addons = (await readdir(executorDirectory, { recursive: true })).filter((name) =>
    name.endsWith('.node'),
  );
  const linked = [...Object.values(programs), ...addons.map((name) => join(executorDirectory, name))];
  for (const [name, path] of (await Promise.all(linked.map(librariesOf))).flat()) files.set(name, path);
  return buildOnce(join(kits, await fingerprint(files, executorDirectory)), async (draft) => {
    await mkdir(join(draft, KIT.libraries));
    for (const [name, path] of files) await place(await realpath(path), join(draft, name));
    await cp(executorDirectory, join(draft, KIT.executor), {
      recursive: true,
      filter: (path) => !path.endsWith('.map'),
    });
    await mkdir(join(draft, KIT.commands));
    await writeFile(
      join(draft, KIT.commands, 'node'),
      `#!/bin/sh\nexec ${kitCommand(KIT.node).join(' ')} "$@"\n`,
      { mode: 0o755 },
    );
    // Whatever the umask was, the sandbox's user must be able to read all of it.
    await runProgram('chmod', ['-R', 'a+rX', join(draft, KIT.executor), join(draft, KIT.commands)]);
    await Promise.all([draft, join(draft, KIT.libraries)].map((folder) => chmod(folder, 0o755)));
  });
}

/** By their names in the kit. */
async function librariesOf(program: string): Promise<[string, string][]> {
  const listing = await runProgram('ldd', [program]);
  return [...listing.matchAll(/^\s*(?:(\S+) => )?(\/.*) \(0x/gm)].map(([, name, path = '']) => [
    name === undefined || name.startsWith('/') ? KIT.loader : join(KIT.libraries, basename(name)),
    path,
  ]);
}

async function fingerprint(files: Map<string, string>, executorDirectory: string): Promise<string> {
  const hash = createHash('sha256');
  for (const [name, path] of files) {
    const { size, mtimeMs } = await stat(path);
    hash.update(`${name} ${path} ${size} ${mtimeMs}\n`);
  }
  for (const name of (await readdir(executorDirectory, { recursive: true })).sort()) {
    const path = join(executorDirectory, name);
    if (!name.endsWith('.map') && (await stat(path)).isFile()) hash.update(name).update(await readFile(path));
  }
  return hash.digest('hex').slice(0, 16);
}

/** A link shares the host's page cache, and an upgrade replaces the host's file without touching it. */
async function place(source: string, target: string): Promise<void> {
  const plainlyRunnable = ((await stat(source)).mode & 0o7007) === 0o005;
  if (
    plainlyRunnable &&
    (await link(source, target).then(
      () => true,
      () => false,
    ))
  )
    return;
  await copyFile(source, target, constants.COPYFILE_FICLONE);
  await chmod(target, 0o755);
}
