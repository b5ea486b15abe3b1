import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { open, writeFile, type FileHandle } from 'node:fs/promises';
import { getSystemErrorName } from 'node:util';
import { IDS_PER_CONTAINER } from '../host-ids';
import { toolEnvironment } from '../run-program';

/** These calls have the same number on every architecture. Debian 12's `mount` cannot make them. */
const [OPEN_TREE, MOVE_MOUNT, MOUNT_SETATTR] = [428, 429, 442];
const [AT_FDCWD, AT_EMPTY_PATH, OPEN_TREE_CLONE, O_CLOEXEC, MOVE_MOUNT_F_EMPTY_PATH] = [
  -100, 0x1000, 1, 0x80000, 4,
];
const [READ_ONLY, NO_SUID, NO_DEVICES, ID_MAPPED] = [1, 2, 4, 0x100000];
const PRIVATE = 1 << 18;

type SystemCall = (
  call: number,
  descriptor: number,
  third: number,
  pointer?: Buffer,
  last?: number,
) => number;

let systemCall: Promise<SystemCall> | undefined;

/** All three calls take a descriptor and a path, which is left empty, and then a number, a pointer and a number. */
async function loadSystemCall(): Promise<SystemCall> {
  const koffi = await import('koffi');
  const raw = koffi.load('libc.so.6').func('long syscall(long, long, const char *, long, void *, long)');
  return (call, descriptor, third, pointer, last = 0) => {
    const result = Number(raw(call, descriptor, '', third, pointer ?? null, last));
    if (result < 0) throw new Error(`System call ${call} failed with ${getSystemErrorName(-koffi.errno())}`);
    return result;
  };
}

/** A user namespace in which id 0 is `firstHostId`. The handle keeps it alive. */
async function userNamespace(firstHostId: number): Promise<FileHandle> {
  const holder = spawn('unshare', ['--user', 'sh', '-c', 'echo; read line'], { env: toolEnvironment() });
  try {
    await once(holder.stdout, 'data', { signal: AbortSignal.timeout(10_000) });
    for (const map of ['uid_map', 'gid_map'])
      await writeFile(`/proc/${holder.pid}/${map}`, `0 ${firstHostId} ${IDS_PER_CONTAINER}`);
    return await open(`/proc/${holder.pid}/ns/user`);
  } finally {
    holder.kill();
  }
}

/** Mounts the very file that is open, whatever its name leads to by now. With `shift`, its owners appear that much higher. */
export async function mountByHandle(
  source: FileHandle,
  target: string,
  { readOnly, shift }: { readOnly: boolean; shift: number },
): Promise<void> {
  const call = await (systemCall ??= loadSystemCall());
  const namespace = shift ? await userNamespace(shift) : undefined;
  let tree: number | undefined;
  try {
    tree = call(OPEN_TREE, source.fd, AT_EMPTY_PATH | OPEN_TREE_CLONE | O_CLOEXEC);
    const set = NO_SUID | NO_DEVICES | (readOnly ? READ_ONLY : 0) | (namespace ? ID_MAPPED : 0);
    const attributes = Buffer.from(BigUint64Array.from([set, 0, PRIVATE, namespace?.fd ?? 0], BigInt).buffer);
    call(MOUNT_SETATTR, tree, AT_EMPTY_PATH, attributes, attributes.length);
    call(MOVE_MOUNT, tree, AT_FDCWD, Buffer.from(`${target}\0`), MOVE_MOUNT_F_EMPTY_PATH);
  } finally {
    if (tree !== undefined) closeSync(tree);
    await namespace?.close();
  }
}
