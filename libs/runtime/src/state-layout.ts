import { createHash } from 'node:crypto';
import { chmod, mkdir, readdir, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ignoreMissing } from './missing';
import { removeTree } from './remove-tree';

/** Where one runtime keeps what it has. The folder itself is private to the user who runs Paddock. */
export class StateLayout {
  /** runc's own records. */
  readonly runc: string;
  /** All that runc mounts into containers. */
  readonly shared: string;
  readonly containers: string;
  readonly pulls: string;
  /** Sets this runtime's cgroups apart from those of another data folder. */
  readonly label: string;

  constructor(readonly directory: string) {
    this.runc = join(directory, 'runc');
    this.shared = join(directory, 'shared');
    this.containers = join(this.shared, 'containers');
    this.pulls = join(directory, 'pulls');
    this.label = `paddock-${createHash('sha256').update(directory).digest('hex').slice(0, 12)}`;
  }

  container(id: string, file = ''): string {
    if (!/^[a-z0-9-]{1,40}$/.test(id)) throw new Error(`${JSON.stringify(id)} is not a container id`);
    return join(this.containers, id, file);
  }

  /** Where a container's volumes are mounted while it starts. */
  pins(id: string): string {
    return join(this.shared, 'pins', basename(this.container(id)));
  }

  async prepare(): Promise<void> {
    await mkdir(this.containers, { recursive: true });
    await chmod(this.directory, 0o700);
    await Promise.all([this.shared, this.containers].map((folder) => chmod(folder, 0o711)));
  }

  async containerIds(): Promise<string[]> {
    return (await readdir(this.containers).catch(ignoreMissing)) ?? [];
  }

  /** Where the claims on volumes are of a sandbox that has no container. */
  held(holder = ''): string {
    return join(this.directory, 'held', basename(holder));
  }

  async keepThroughUpgrades(folder: string): Promise<void> {
    await writeFile(`${folder}.kept`, '');
  }

  /** Removes the earlier versions of a kit or an image, which lie beside it, unless a container may use them. */
  async removeOutdated(current: string[]): Promise<void> {
    if ((await this.containerIds()).length > 0) return;
    for (const folder of current) {
      const names = await readdir(dirname(folder));
      const outdated = names.filter(
        (name) => name !== basename(folder) && !name.endsWith('.kept') && !names.includes(`${name}.kept`),
      );
      await Promise.all(outdated.map((name) => removeTree(join(dirname(folder), name))));
    }
  }
}
