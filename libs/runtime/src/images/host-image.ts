import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, lstat, mkdir, readdir, readlink, realpath, stat, symlink, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { KIT, kitCommand, PaddockError, UPLINK_RESOLVER, WORKSPACE_DIRECTORY } from '@paddock/contracts';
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
const CERTIFICATES = '/etc/ssl/certs/ca-certificates.crt';
const EMPTY_FOLDERS = [
  '/etc/ssl/certs',
  '/home',
  '/mnt',
  '/root',
  '/run',
  '/usr/local/bin',
  '/usr/local/lib',
  '/var/tmp',
];

const GENERATED = {
  '/etc/passwd':
    'root:x:0:0::/root:/bin/bash\nsandbox:x:1000:1000::/tmp:/bin/bash\nnobody:x:65534:65534::/:/bin/false\n',
  '/etc/group': 'root:x:0:\nsandbox:x:1000:\nnogroup:x:65534:\n',
  '/etc/hosts': '127.0.0.1 localhost sandbox\n::1 localhost\n',
  '/etc/nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files dns\n',
  '/etc/resolv.conf': `nameserver ${UPLINK_RESOLVER}\n`,
  '/etc/pip.conf': '[global]\nbreak-system-packages = true\n',
  // The executor runs code contexts itself. OpenSandbox's clients still wait for Jupyter's port to be open.
  '/opt/code-interpreter/code-interpreter.sh': `#!/bin/sh
exec ${kitCommand(KIT.node).join(' ')} -e "net.createServer((socket) => socket.destroy()).listen(\${JUPYTER_PORT:-44771}, '127.0.0.1')"
`,
};

const LINKS = {
  // Without it, Node reads every time zone in search of the local one, which takes 20 ms.
  '/etc/localtime': '/usr/share/zoneinfo/Etc/UTC',
  '/etc/os-release': '../usr/lib/os-release',
  '/usr/local/bin/python': '/usr/bin/python3',
  '/etc/ssl/cert.pem': 'certs/ca-certificates.crt',
};

/** The built-in images are all this one: the host's programs, under an `/etc` and a `/usr/local` of our own. */
export async function prepareHostImage(shared: string, stateDirectory: string): Promise<Image> {
  const copied = [
    ...(await readdir('/etc')).filter((name) => COPIED.test(name)).map((name) => join('/etc', name)),
    ...[CERTIFICATES].filter(existsSync),
  ];
  const { folders, links } = await hostParts();
  await assertHidden(stateDirectory, folders);
  const versions = await Promise.all(
    copied.map(async (path) => (await stat(path).catch(ignoreMissing))?.mtimeMs),
  );
  const key = createHash('sha256')
    .update(JSON.stringify([copied, versions, folders, links, EMPTY_FOLDERS, GENERATED, LINKS]))
    .digest('hex')
    .slice(0, 16);
  const root = await buildOnce(join(shared, 'host', key), async (draft) => {
    await makeMountPoints(draft);
    for (const folder of [...folders, ...EMPTY_FOLDERS])
      await mkdir(join(draft, folder), { recursive: true });
    for (const [path, target] of Object.entries({ ...links, ...LINKS }))
      await symlink(target, join(draft, path));
    for (const path of copied)
      await runProgram('cp', [path === CERTIFICATES ? '-L' : '-RP', path, join(draft, path)]);
    for (const [path, text] of Object.entries(GENERATED)) {
      await mkdir(join(draft, dirname(path)), { recursive: true });
      await writeFile(join(draft, path), text, { mode: path.endsWith('.sh') ? 0o755 : 0o644 });
    }
    await runProgram('chmod', ['-R', 'a+rX', draft]);
    for (const folder of ['/var/tmp', WORKSPACE_DIRECTORY]) await chmod(join(draft, folder), 0o1777);
  });
  return {
    root: relative(shared, root),
    hostFolders: folders,
    env: [],
    user: '',
    workingDirectory: WORKSPACE_DIRECTORY,
  };
}

/** A copy that a machine's root can write, for a runtime that shifts ids. */
export async function shiftedCopy(shared: string, image: Image, owner: number): Promise<Image> {
  const root = await buildOnce(join(shared, 'shifted-host', basename(image.root)), async (draft) => {
    await runProgram('cp', ['-aT', join(shared, image.root), draft]);
    await runProgram('chown', ['-hR', `${owner}:${owner}`, draft]);
  });
  return { ...image, root: relative(shared, root) };
}

async function hostParts(): Promise<{ folders: string[]; links: Record<string, string> }> {
  const inUsr = (await readdir('/usr')).map((name) => join('/usr', name));
  const folders: string[] = [];
  const links: Record<string, string> = {};
  for (const path of [...inUsr, ...SYSTEM_FOLDERS].filter(
    (each) => existsSync(each) && !PRIVATE_FOLDERS.includes(each),
  )) {
    const stats = await lstat(path);
    if (stats.isSymbolicLink()) links[path] = await readlink(path);
    else if (stats.isDirectory()) folders.push(path);
  }
  return { folders, links };
}

async function assertHidden(stateDirectory: string, hostFolders: string[]): Promise<void> {
  const state = await realpath(stateDirectory);
  if (!hostFolders.some((folder) => state.startsWith(`${folder}/`))) return;
  throw new PaddockError(
    'invalid',
    'PADDOCK_DATA_DIR is inside a system folder that sandboxes can read.',
    'Move it to /var/lib, say.',
  );
}
