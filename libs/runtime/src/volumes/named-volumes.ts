import { chmod, chown, mkdir, readdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { ignoreMissing } from '../missing';
import { removeTree } from '../remove-tree';

/** Volumes that have a name, and outlive the containers that mount them. */
export interface NamedVolumes {
  names(): Promise<string[]>;
  create(name: string): Promise<void>;
  /** Its folder on the host. Undefined if only the runtime can mount it. */
  folderOf(name: string): Promise<string | undefined>;
  remove(name: string): Promise<void>;
}

export class FolderVolumes implements NamedVolumes {
  constructor(
    private readonly directory: string,
    private readonly owner: number,
  ) {}

  async names(): Promise<string[]> {
    return (await readdir(this.directory).catch(ignoreMissing)) ?? [];
  }

  /** Open to all, since an image may run as any user. The folders above it are private. */
  async create(name: string): Promise<void> {
    const folder = join(this.directory, name);
    await mkdir(folder, { recursive: true });
    await chmod(folder, 0o777);
    if (this.owner) await chown(folder, this.owner, this.owner);
  }

  folderOf(name: string): Promise<string> {
    return realpath(join(this.directory, name));
  }

  remove(name: string): Promise<void> {
    return removeTree(join(this.directory, name));
  }
}
