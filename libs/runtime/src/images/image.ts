import { chmod, lstat, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  CHANNEL_DIRECTORY,
  KIT_DIRECTORY,
  RUN_DIRECTORY,
  WORKSPACE_DIRECTORY,
  type ImageDefaults,
} from '@paddock/contracts';
import { ignoreMissing } from '../missing';

/** A root file system that containers share, read-only. */
export interface Image extends ImageDefaults {
  /** Relative to the runtime's shared folder. */
  root: string;
  /** Folders of the host that are mounted at the same place. */
  hostFolders: string[];
}

/** The part of an image's configuration that we use, as both OCI and Docker write it. */
export interface ImageConfig {
  Env?: string[] | null;
  User?: string;
  WorkingDir?: string;
}

export function defaultsOf({ Env, User, WorkingDir }: ImageConfig = {}): ImageDefaults {
  return { env: Env ?? [], user: User ?? '', workingDirectory: WorkingDir || '/' };
}

const MOUNT_POINTS = [
  '/proc',
  '/dev',
  '/tmp',
  '/sys',
  '/sys/fs',
  '/sys/fs/cgroup',
  WORKSPACE_DIRECTORY,
  '/.paddock',
  KIT_DIRECTORY,
  CHANNEL_DIRECTORY,
  RUN_DIRECTORY,
];

/** Parents come first, and anything but a real folder is replaced, so no link in an image is followed. */
export async function makeMountPoints(root: string): Promise<void> {
  for (const point of MOUNT_POINTS) {
    const path = join(root, point);
    if ((await lstat(path).catch(ignoreMissing))?.isDirectory()) continue;
    await rm(path, { force: true });
    await mkdir(path);
    await chmod(path, 0o755);
  }
  // runc gives a tmpfs the mode of the folder under it, whatever its options say.
  await chmod(join(root, 'tmp'), 0o1777);
}
