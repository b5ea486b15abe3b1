import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, readlink, realpath, stat, symlink, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { PaddockError } from '@paddock/contracts';
import { buildOnce } from '../build-once';
import { ignoreMissing } from '../missing';
import { runProgram } from '../run-program';
import { makeMountPoints, type Image } from './image';

/** Links into `/usr` on most systems, and folders of their own on the rest. */
const SYSTEM_FOLDERS = ['/bin', '/sbin', '/lib', '/lib32', '/lib64'];
/** Operators keep their own programs and sources here, and with them secrets. */
const PRIVATE_FOLDERS = ['/usr/local', '/usr/src'];
/** All that is taken from the host's `/etc`: what libraries and interpreters need in order to find their parts. */
const COPIED =
  /^(alternatives|fonts|ld\.so\.cache|matplotlibrc|mime\.types|protocols|services|python3[.\d]*)$/;

const GENERATED = {
  passwd:
    'root:x:0:0::/root:/bin/sh\nsandbox:x:1000:1000::/tmp:/bin/bash\nnobody:x:65534:65534::/:/bin/false\n',
  group: 'root:x:0:\nsandbox:x:1000:\nnogroup:x:65534:\n',
  hosts: '127.0.0.1 localhost sandbox\n::1 localhost\n',
  'nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files dns\n',
};

/** The built-in images are all this one: the host's programs, under an `/etc` of our own. */
export async function prepareHostImage(shared: string, stateDirectory: string): Promise<Image> {
  const copied = (await readdir('/etc'))
    .filter((name) => COPIED.test(name))
    .map((name) => join('/etc', name));
  const versions = await Promise.all(
    copied.map(async (path) => (await stat(path).catch(ignoreMissing))?.mtimeMs),
  );
  const key = createHash('sha256')
    .update(JSON.stringify([copied, versions, GENERATED]))
    .digest('hex')
    .slice(0, 16);
  const folders = ['/usr'];
  const links: string[] = [];
  for (const path of SYSTEM_FOLDERS.filter(existsSync))
    ((await lstat(path)).isSymbolicLink() ? links : folders).push(path);
  const root = await buildOnce(join(shared, 'host', key), async (draft) => {
    await makeMountPoints(draft);
    for (const folder of [...folders, '/etc']) await mkdir(join(draft, folder));
    for (const path of links) await symlink(await readlink(path), join(draft, path));
    await runProgram('cp', ['-RP', ...copied, join(draft, 'etc')]);
    await symlink('../usr/lib/os-release', join(draft, 'etc/os-release'));
    for (const [name, text] of Object.entries(GENERATED)) await writeFile(join(draft, 'etc', name), text);
    await runProgram('chmod', ['-R', 'a+rX', draft]);
  });
  return {
    root: relative(shared, root),
    hostFolders: folders,
    hiddenFolders: await foldersToHide(folders, stateDirectory),
    env: [],
  };
}

async function foldersToHide(hostFolders: string[], stateDirectory: string): Promise<string[]> {
  const isWithin = (path: string, folders: string[]): boolean =>
    folders.some((folder) => path.startsWith(`${folder}/`));
  const hidden = (await Promise.all(PRIVATE_FOLDERS.filter(existsSync).map((path) => realpath(path)))).filter(
    (path) => isWithin(path, hostFolders),
  );
  const state = await realpath(stateDirectory);
  if (isWithin(state, hostFolders) && !isWithin(state, hidden)) {
    throw new PaddockError(
      'invalid',
      'PADDOCK_DATA_DIR is inside a system folder that sandboxes can read.',
      'Move it to /var/lib, say.',
    );
  }
  return hidden;
}
