import { createHash } from 'node:crypto';
import { join } from 'node:path';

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
}
