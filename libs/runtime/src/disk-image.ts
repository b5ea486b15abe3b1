import { truncateSync, writeFileSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { ignoreMissing } from './missing';
import { runProgram } from './run-program';

/** `discard` gives the space of deleted files back to the host. */
export const DISK_MOUNT_OPTIONS = 'nosuid,nodev,noatime,discard,noinit_itable,nobarrier';

/** The durable copy is in the object store, so a disk needs no journal. Inodes for many small files, unwritten. */
export function formatOptions(owner: number): string[] {
  return [
    ...['-q', '-F', '-m', '0', '-b', '4096', '-i', '8192'],
    ...['-O', '^has_journal,^resize_inode,sparse_super2'],
    ...['-E', `root_owner=${owner}:${owner},nodiscard,lazy_itable_init=1,num_backup_sb=0`],
  ];
}

export function makeSparseFile(path: string, bytes: number): void {
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  truncateSync(path, bytes);
}

/** A sparse file that holds an empty file system, whose top folder belongs to `owner`. */
export async function makeDiskImage(path: string, bytes: number, owner: number): Promise<void> {
  makeSparseFile(path, bytes);
  await runProgram('mkfs.ext4', [...formatOptions(owner), path]);
}

/** Give it only a mount point that nothing inside can turn into a link. */
export async function mountedDiskUsage(pid: number, mountPoint: string): Promise<number> {
  const usage = await statfs(`/proc/${pid}/root${mountPoint}`).catch(ignoreMissing);
  return usage ? (usage.blocks - usage.bfree) * usage.bsize : 0;
}

/** What a folder or a sparse file takes up. */
export async function allocatedBytes(path: string): Promise<number> {
  // du fails if a file vanishes or a folder is closed to it, and gives its total all the same.
  return (
    parseInt(await runProgram('sh', ['-c', 'du -skx -- "$1" 2>/dev/null || true', 'sh', path]), 10) * 1024 ||
    0
  );
}
